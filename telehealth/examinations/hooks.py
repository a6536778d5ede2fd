"""Where higher apps join in. Each signal is sent inside the change's transaction."""

from django.dispatch import Signal

result_changed = Signal()
"""With `examination`, when all of its recordings are analysed and its result is new."""

verdict_given = Signal()
"""With `verdict`."""
