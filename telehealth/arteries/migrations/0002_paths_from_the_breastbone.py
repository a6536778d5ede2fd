"""Put stiff arteries that nobody was told of before their cardiologist.

A stored neck-to-groin exam was taped from the breastbone, so its velocity is far too low. It is
flagged and made unread, and its options are marked so that no new analysis uses that path. An
unread exam whose velocity is above its range is flagged too. No result is changed.
"""

from typing import Any

from django.db import migrations


def flag(apps: Any, editor: Any) -> None:
    recordings = apps.get_model("recordings.Recording")._base_manager.filter(kind="aog")
    analyses = apps.get_model("recordings.Analysis")._base_manager
    examinations = apps.get_model("examinations.Examination")._base_manager
    taped = recordings.filter(options__sites="neck-femoral", options__has_key="path_length_m")
    for recording in list(taped):
        options = {**recording.options, "path_from": "breastbone"}
        recordings.filter(pk=recording.pk).update(options=options)
        latest = analyses.filter(pk=recording.analysis_id)
        latest.exclude(status__in=["ok", "poor_signal", "error"]).update(options=options)
        if recording.in_error_at is None and latest.filter(status="ok").update(is_flagged=True):
            recordings.filter(pk=recording.pk).update(reviewed_at=None)
            examinations.filter(pk=recording.examination_id).update(is_flagged=True, read_at=None)
    stiff = recordings.filter(
        reviewed_at=None,
        in_error_at=None,
        analysis__result__site_pair="neck-wrist",
        analysis__result__method="foot",
    )
    rows = stiff.values_list("analysis", "examination", "analysis__result__pwv_m_s")
    for analysis_id, examination_id, _ in [row for row in rows if (row[2] or 0) > 8]:
        analyses.filter(pk=analysis_id).update(is_flagged=True)
        examinations.filter(pk=examination_id).update(is_flagged=True)


class Migration(migrations.Migration):
    dependencies = [("arteries", "0001_initial"), ("examinations", "0002_group_recordings")]
    operations = [migrations.RunPython(flag, migrations.RunPython.noop)]
