"""Scores, tables and plots on people left out of training."""
