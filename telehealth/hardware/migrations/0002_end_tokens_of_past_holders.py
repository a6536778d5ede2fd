from typing import Any

from django.db import migrations
from django.utils import timezone


def end_tokens(apps: Any, editor: Any) -> None:
    """Those of a holder who is switched off, or who was erased with the unit still on loan."""
    live = apps.get_model("hardware.DeviceToken").objects.filter(revoked_at=None)
    idle = apps.get_model("devices.Loan").objects.filter(returned_at=None, holder__is_active=False)
    live.filter(unit__in=idle.values("unit")).update(revoked_at=timezone.now())

    events = apps.get_model("audit.AuditEvent").objects
    for erasure in events.filter(action="person.erase", patient__isnull=False):
        loans = events.filter(
            patient=erasure.patient_id, action__in=["device.lend", "device.return"]
        )
        last_by_unit = dict(loans.order_by("id").values_list("object_id", "action"))
        kept = [unit for unit, action in last_by_unit.items() if action == "device.lend"]
        live.filter(unit__in=kept, created_at__lt=erasure.at).update(revoked_at=timezone.now())


class Migration(migrations.Migration):
    dependencies = [("hardware", "0001_initial"), ("audit", "0001_initial")]

    operations = [migrations.RunPython(end_tokens, migrations.RunPython.noop)]
