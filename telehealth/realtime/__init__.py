"""Sockets, and announcing changes to them."""
