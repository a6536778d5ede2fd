"""The reading room: one examination on one screen, to hear, judge and sign."""
