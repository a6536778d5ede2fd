"""Filling the demo clinic in the background, so that its first page does not wait."""

from datetime import timedelta

from django.utils import timezone

from telehealth.accounts.care import grant_care
from telehealth.accounts.models import Role, User
from telehealth.accounts.services import create_person
from telehealth.demo.stories import STORIES
from telehealth.desk.services import write_summary
from telehealth.jobs.attempt import Attempt
from telehealth.jobs.types import JobType, Rank, add_job

_WAIT = timedelta(seconds=1)


def begin_stories(cardiologist: User) -> None:
    """Register each story's patient, and queue its first step."""
    for number, story in enumerate(STORIES, 2):
        if User.objects.filter(email=story.email).exists():
            continue
        patient = create_person(
            actor=None,
            email=story.email,
            name=story.name,
            role=Role.PATIENT,
            is_demo=True,
            birth_date=story.born,
            record_number=f"DEMO-{number:04}",
        )
        grant_care(actor=None, patient=patient, cardiologist=cardiologist)
        write_summary(actor=cardiologist, patient=patient, referred_for=story.referred_for)
        add_job(STEP.name, story.key, 0, cardiologist.pk, person=patient)


def take_step(attempt: Attempt, key: str, number: str, cardiologist_id: str) -> None:
    story = next(one for one in STORIES if one.key == key)
    patient = User.objects.filter(email=story.email, is_demo=True, is_active=True).first()
    if patient is None:
        return
    must_wait = patient.examinations.filter(is_analysed=False).exists()
    if not must_wait:
        story.steps[int(number)](patient, User.objects.get(pk=cardiologist_id))
    following = int(number) + (not must_wait)
    with attempt.finishing():
        if following < len(story.steps):
            job = add_job(STEP.name, key, following, cardiologist_id, person=patient)
            if must_wait:
                job.due_at = timezone.now() + _WAIT
                job.save(update_fields=["due_at"])


STEP = JobType("demo.step", "A step of a demo patient's story", take_step, rank=Rank.RESEARCH)
JOBS = (STEP,)
