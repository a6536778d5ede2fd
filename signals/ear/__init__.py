"""Sensing with earbuds that have an in-ear microphone."""
