"""Research records: named signals in physical units, as WFDB, EDF, EDF+ or BDF."""
