"""Boards in software. Each speaks its protocol byte for byte, and models what it senses."""
