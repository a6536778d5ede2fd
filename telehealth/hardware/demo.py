"""A virtual board of each kind for the demo patient, who has only a phone of their own."""

from devices.models import DeviceModel, Unit
from telehealth.accounts.models import User
from telehealth.hardware import services
from telehealth.hardware.abilities import usual_exams
from telehealth.hardware.kit import save_kit
from telehealth.hardware.models import KitItem

_BOARDS = (
    ("plug_in_board", "Virtual plug-in board", "over_ear", 150, 1),
    ("anc_earbuds", "Virtual earbuds", "in_ear", 16, 2),
    ("stethoscope", "Virtual stethoscope", "chest", None, 4),
)


def add_demo(patient: User, cardiologist: User) -> None:
    save_kit(patient=patient, items=[KitItem.PHONE])
    for number, (kind, name, style, impedance_ohm, channels) in enumerate(_BOARDS, 1):
        if DeviceModel.objects.filter(name__iexact=name).exists():
            continue
        model = DeviceModel(
            name=name,
            kind=kind,
            wearing_style=style,
            impedance_ohm=impedance_ohm,
            channels=channels,
            exams=usual_exams(kind),
        )
        unit = Unit(model=model, serial=f"DEMO-{number}", firmware="1.0.0", is_virtual=True)
        services.save_model(actor=None, model=model)
        services.save_unit(actor=None, unit=unit)
        services.lend(actor=None, unit=unit, holder=patient)
