"""Heart sounds, from the ear and from the chest."""
