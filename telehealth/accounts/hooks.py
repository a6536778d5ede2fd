"""Where higher apps join in. Each signal is sent inside the change's transaction."""

from django.dispatch import Signal

care_changed = Signal()
"""With `actor`, `patient`, `cardiologist`, whether they `joined` or left, and `quietly`."""

handed_over = Signal()
"""With `actor`, `person`, and the `successor` who has just joined all of their patients' teams."""

switched_off = Signal()
"""With `actor` and `person`. Whatever lets a program act for them must end for good."""
