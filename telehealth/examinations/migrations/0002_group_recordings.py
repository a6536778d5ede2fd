"""Group the stored recordings into examinations, by when they were made.

An examination's result is left empty: the server works it out when it is first read.
"""

from collections.abc import Iterator
from datetime import timedelta
from itertools import groupby
from typing import Any

from django.db import migrations
from django.db.models import F

_LONGEST = timedelta(hours=4)
_BREAKS = {"aog": timedelta(hours=1)}
_USUAL_BREAK = timedelta(minutes=20)
_SETTING = ("patient_id", "kind", "is_simulated", "visit_id")


def _occasions(rows: Any) -> Iterator[list[Any]]:
    for _, alike in groupby(rows, lambda row: row[:4]):
        run: list[Any] = []
        for row in alike:
            gap = _LONGEST if row.visit_id else _BREAKS.get(row.kind, _USUAL_BREAK)
            at = row.created_at
            if run and (at - run[-1].created_at > gap or at - run[0].created_at > _LONGEST):
                yield run
                run = []
            run.append(row)
        yield run


def group(apps: Any, editor: Any) -> None:
    Examination = apps.get_model("examinations.Examination")
    recordings = apps.get_model("recordings.Recording")._base_manager
    recordings.update(recorded_at=F("created_at"))
    rows = recordings.filter(in_error_at=None).exclude(kind="fit").order_by(*_SETTING, "created_at")
    about = ("pk", "created_at", "reviewed_at", "capture")
    found = ("analysis__status", "analysis__is_flagged", "analysis__dangers")
    for run in _occasions(list(rows.values_list(*_SETTING, *about, *found, named=True))):
        first, sensors = run[0], {str(row.capture.get("sensor")) for row in run}
        is_named = first.kind == "chest" and sensors in ({"phone"}, {"stethoscope"})
        read_at = [row.reviewed_at for row in run]
        examination = Examination.objects.create(
            patient_id=first.patient_id,
            kind=first.kind,
            is_simulated=first.is_simulated,
            recorded_at=first.created_at,
            sensor=sensors.pop() if is_named else "",
            is_analysed=all(row.analysis__status in ("ok", "poor_signal", "error") for row in run),
            is_flagged=any(row.analysis__is_flagged for row in run),
            dangers=list(dict.fromkeys(one for row in run for one in row.analysis__dangers or ())),
            read_at=max(read_at) if all(read_at) else None,
        )
        recordings.filter(pk__in=[row.pk for row in run]).update(examination=examination)


class Migration(migrations.Migration):
    dependencies = [("examinations", "0001_initial"), ("recordings", "0009_examinations")]
    operations = [migrations.RunPython(group, migrations.RunPython.noop)]
