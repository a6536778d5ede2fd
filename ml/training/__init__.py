"""Training runs. They need the `train` extra."""
