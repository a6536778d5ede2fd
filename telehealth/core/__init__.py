"""What every app shares: sockets, file responses, page slots, health and API conventions."""
