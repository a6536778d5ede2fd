"""Where higher apps join in. The signal is sent inside the change's transaction."""

from django.dispatch import Signal

item_changed = Signal()
"""With `item`, and what happened to it as `event`: raised, escalated, acknowledged or closed."""
