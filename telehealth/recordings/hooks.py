"""Django signals for other apps. Each is sent inside the change's transaction."""

from django.dispatch import Signal

recording_created = Signal()
"""With `recording` and `actor`. A receiver may refuse it by raising `ValidationError`."""

analysis_finished = Signal()
"""With `analysis`."""
