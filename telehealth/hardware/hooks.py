"""Where higher apps join in. Each signal is sent inside the change's transaction."""

from django.dispatch import Signal

kit_changed = Signal()
"""With the `patient` who has said what they have."""
