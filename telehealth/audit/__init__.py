"""The record of who read or changed what."""
