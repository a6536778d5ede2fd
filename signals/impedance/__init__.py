"""Automatic impedance matching for the plug-in board (Asclepius §3.3)."""
