"""Recordings, take tables and the other files that users bring or keep."""
