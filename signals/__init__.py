"""Signal processing on NumPy and SciPy: no models, no Django."""
