"""One avatar from packets to packets. It is told the time, and has no socket, thread or file."""
