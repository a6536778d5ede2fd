"""Pulse wave velocity and augmentation index, from sonar."""
