"""Signed reports, and exchange as PDF, FHIR and WFDB."""
