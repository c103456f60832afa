"""The profile: its schema, loading and saving."""
