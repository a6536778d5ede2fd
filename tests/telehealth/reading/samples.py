"""Made-up examinations, and the reading room's form."""

from datetime import timedelta

from django.utils import timezone

from tests.stack import client_for
from tests.telehealth.results import with_result

QUIET = {"murmur": "absent", "findings": [], "rhythm": "regular", "murmur_probability": 0.02}
PLACES = ("aortic", "pulmonary", "tricuspid", "mitral")


def at(patient, place, result=QUIET, *, minutes_ago=0, posture="sitting", **fields):
    when = timezone.now() - timedelta(minutes=minutes_ago)
    options = {"place": place, "posture": posture}
    return with_result(patient, result, options=options, recorded_at=when, **fields)


def four_places(patient, result=QUIET, *, minutes_ago=0):
    made = [
        at(patient, one, result, minutes_ago=minutes_ago + 4 - n) for n, one in enumerate(PLACES)
    ]
    return made[-1].examination


def send(doctor, examination, action, *, version=None, **answers):
    """Press a button of the reading room, having played every place unless told otherwise."""
    client, address = client_for(doctor), examination.get_absolute_url()
    played = [one.pk for one in examination.recordings.all()]
    version = version or client.get(address).context["version"]
    answer = client.post(
        address, {"action": action, "version": version, "played": played} | answers
    )
    examination.refresh_from_db()
    return answer
