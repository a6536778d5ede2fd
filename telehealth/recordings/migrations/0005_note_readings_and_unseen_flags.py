from typing import Any

from django.db import migrations


def note_readings_and_unseen_flags(apps: Any, editor: Any) -> None:
    Recording, Analysis = (
        apps.get_model("recordings.Recording"),
        apps.get_model("recordings.Analysis"),
    )
    Recording.objects.exclude(reviewed_at=None).update(was_read=True)
    # One that was read or signed, and then marked as unread, is known only to the audit.
    marked = apps.get_model("audit.AuditEvent").objects.filter(action="recording.review")
    unread = {
        str(pk) for pk in Recording.objects.filter(reviewed_at=None).values_list("pk", flat=True)
    }
    for pk in unread.intersection(marked.values_list("object_id", flat=True).iterator()):
        Recording.objects.filter(pk=pk).update(was_read=True)

    once_flagged = Recording.objects.filter(reviewed_at=None, analyses__is_flagged=True)
    Analysis.objects.filter(pk__in=once_flagged.values("analysis")).update(is_flagged=True)


class Migration(migrations.Migration):
    dependencies = [("recordings", "0004_was_read"), ("audit", "0001_initial")]

    operations = [migrations.RunPython(note_readings_and_unseen_flags, migrations.RunPython.noop)]
