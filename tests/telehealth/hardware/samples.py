from devices.models import USUAL_EXAMS, DeviceModel, Unit
from telehealth.hardware import services


def unit_of(kind, holder=None, *, serial="S1", impedance_ohm=None, **more):
    model, _ = DeviceModel.objects.get_or_create(
        name=f"Test {kind.replace('_', ' ')}",
        defaults={"kind": kind, "exams": list(USUAL_EXAMS[kind]), "impedance_ohm": impedance_ohm},
    )
    unit = Unit.objects.create(model=model, serial=serial, **more)
    if holder:
        services.lend(actor=None, unit=unit, holder=holder)
    return unit
