"""The REST API for recordings, analyses and annotations."""
