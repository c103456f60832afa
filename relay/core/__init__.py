"""The frame model, the timeline and what every other package shares. No sockets, threads or clock."""
