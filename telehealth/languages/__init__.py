"""Translation: the catalogues, and putting finished English text into a reader's language."""
