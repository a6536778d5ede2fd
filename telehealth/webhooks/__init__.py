"""Telling the clinic's other systems that something has happened, by ids alone."""
