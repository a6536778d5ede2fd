"""Where higher apps join in. Each signal is sent inside the change's transaction."""

from collections.abc import Callable
from uuid import UUID

from django.dispatch import Signal

emergency_reported = Signal()
"""With the symptom `report`."""

followed_up = Signal()
"""With `actor` and the symptom `report`."""

read_together_at: list[Callable[[UUID], str | None]] = []
"""Each gives the page on which an examination, by its id, is read as one with others."""
