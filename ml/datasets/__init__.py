"""Loaders for the public data sets, split by person."""
