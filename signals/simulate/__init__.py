"""Simulators for training, tests and the demo."""
