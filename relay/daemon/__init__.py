"""The frame loop, its sockets, and applying profiles and actions to it."""
