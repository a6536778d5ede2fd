"""Arterial pulse waves from earphone sonar (acoustoscillograms)."""
