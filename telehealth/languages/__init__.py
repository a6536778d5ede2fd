"""Translation: the catalogues, and showing marked text in a reader's language."""
