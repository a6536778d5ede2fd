from devices.models import DeviceModel, Unit
from telehealth.hardware import services
from telehealth.hardware.abilities import usual_exams


def unit_of(kind, holder=None, *, serial="S1", impedance_ohm=None, **more):
    model, _ = DeviceModel.objects.get_or_create(
        name=f"Test {kind.replace('_', ' ')}",
        defaults={"kind": kind, "exams": usual_exams(kind), "impedance_ohm": impedance_ohm},
    )
    unit = Unit.objects.create(model=model, serial=serial, **more)
    if holder:
        services.lend(actor=None, unit=unit, holder=holder)
    return unit
