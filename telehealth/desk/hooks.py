"""Where higher apps join in. Each signal is sent inside the change's transaction."""

from django.dispatch import Signal

emergency_reported = Signal()
"""With the symptom `report`."""

followed_up = Signal()
"""With `actor` and the symptom `report`."""
