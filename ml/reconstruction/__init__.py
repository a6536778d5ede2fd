"""Chest-like sound from ear sound."""
