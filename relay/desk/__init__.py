"""What sits on the performer's desk. Each part runs apart from the frame loop, and may fail or be absent."""
