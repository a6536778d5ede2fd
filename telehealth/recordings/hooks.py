"""Where higher apps join in. Each signal is sent inside the change's transaction."""

from collections.abc import Callable, Iterable
from typing import Any

from django.db.models import Q, QuerySet
from django.dispatch import Signal

from ml.core.context import Context
from ml.core.result import Result
from telehealth.accounts.models import User
from telehealth.exams.dangers import Limits
from telehealth.recordings.models import Recording

recording_created = Signal()
"""With `recording` and `actor`. A receiver may refuse it by raising `ValidationError`."""

analysis_finished = Signal()
"""With `analysis`, and the `new_flags` that it raises and the result before it did not."""

entered_in_error = Signal()
"""With `recording` and `actor`, once it has been taken out of its patient's record."""

restored = Signal()
"""With `recording` and `actor`, once it and its examination are back. No analysis follows."""

recording_moved = Signal()
"""With `recording` in the right record, `actor`, and the row that it `left` entered in error."""

visits_recorded_in: list[Callable[[User], QuerySet[Any]]] = []
"""Each gives the visits to which a person may add recordings."""

recordings_watched: list[Callable[[User], Iterable[Q]]] = []
"""Each gives filters for the recordings that a person may follow as a guest."""

context_sources: list[Callable[[Recording, Context], Context]] = []
"""Each adds what its app knows of a recording to the context in which it is analysed."""

limit_sources: list[Callable[[Recording, Limits], Limits]] = []
"""Each puts a patient's own limits in place of the clinic's."""

known_flags: list[Callable[[Recording, Result], set[str]]] = []
"""Each gives the flags that are no news for a recording's patient."""

recording_changed = Signal()
"""With `recording`, after any change to it or to its analysis."""
