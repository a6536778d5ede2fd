"""The recordings that make up one examination, each at its own place on the body."""

from datetime import timedelta

from telehealth.recordings.models import Recording

_LONGEST_BREAK = timedelta(minutes=20)
_LONGEST_SITTING = timedelta(hours=4)


def sitting_of(recording: Recording) -> list[Recording]:
    """Oldest first: those of its visit, or else those made with no long break between them."""
    if not recording.place:
        return [recording]
    alike = recording.patient.recordings.filter(
        kind=recording.kind, visit=recording.visit_id, is_simulated=recording.is_simulated
    )
    if not recording.visit_id:
        at = recording.created_at
        alike = alike.filter(created_at__range=(at - _LONGEST_SITTING, at + _LONGEST_SITTING))
    run: list[Recording] = []
    for one in alike.select_related("analysis").order_by("created_at", "id"):
        if not one.place:
            continue
        if run and not one.visit_id and one.created_at - run[-1].created_at > _LONGEST_BREAK:
            if recording in run:
                break
            run = []
        run.append(one)
    return run
