"""Clinical studies: consent, reference values, listening tests, export and model versions."""
