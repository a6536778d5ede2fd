"""Examinations, which group the recordings of one occasion, and cardiologists' verdicts on them."""
