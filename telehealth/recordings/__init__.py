"""Recordings, their analyses and their annotations."""
