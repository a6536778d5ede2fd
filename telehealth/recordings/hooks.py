"""Where higher apps join in. Each signal is sent inside the change's transaction."""

from collections.abc import Callable, Iterable
from typing import Any
from uuid import UUID

from django.db.models import QuerySet
from django.dispatch import Signal

from telehealth.accounts.models import User

recording_created = Signal()
"""With `recording` and `actor`. A receiver may refuse it by raising `ValidationError`."""

analysis_finished = Signal()
"""With `analysis`, and the `new_flags` that it raises and the result before it did not."""

entered_in_error = Signal()
"""With `recording` and `actor`, once it has been taken out of its patient's record."""

visits_recorded_in: list[Callable[[User], QuerySet[Any]]] = []
"""Each gives the visits to which a person may add recordings."""

visits_watched: list[Callable[[User], Iterable[UUID]]] = []
"""Each gives the ids of the visits whose recordings a person may follow as a guest."""
