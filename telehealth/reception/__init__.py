"""The people who help: carers, printed codes, calls to make, endings and merged records."""
