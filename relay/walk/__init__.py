"""A safe walking route across a real room, by the social force model."""
