"""Heart sounds (phonocardiograms)."""
