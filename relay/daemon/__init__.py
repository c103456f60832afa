"""The per-avatar pipeline, and the sockets and loop that drive it live."""
