"""Beats, rhythm and murmurs, from the ear or the chest."""
