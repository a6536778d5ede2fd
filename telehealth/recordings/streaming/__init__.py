"""Sound that arrives over a socket: its frames, their storage, and the live view."""
