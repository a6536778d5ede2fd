from datetime import timedelta

from django.utils import timezone

from telehealth.accounts.models import User
from telehealth.desk.services import request_exam


def add_demo(patient: User, cardiologist: User) -> None:
    request_exam(
        actor=cardiologist,
        patient=patient,
        kind="ear",
        note="This is a demo request. Sit quietly for five minutes first.",
        due_on=timezone.localdate() + timedelta(days=14),
    )
