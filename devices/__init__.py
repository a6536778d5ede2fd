"""Device models, calibrations, wire protocols and virtual boards."""
