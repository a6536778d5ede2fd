"""Scoring the ear exam on research records, against their own ECG or stethoscope."""
