"""Where higher apps join in. The signal is sent inside the change's transaction."""

from django.dispatch import Signal

report_signed = Signal()
"""With `report`, and whether what was signed `is_addendum`."""
