"""Fit check, earprint and gestures, for earbuds with an in-ear microphone."""
