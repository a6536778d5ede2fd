"""Made-up rows for a large clinic. The recordings have results, but no sound."""

import random
import uuid
from datetime import date, timedelta

from django.db import transaction
from django.utils import timezone

from telehealth.accounts.models import Care, Role, User
from telehealth.audit.models import AuditEvent
from telehealth.desk import notifications
from telehealth.desk.models import ExamRequest, Notification, Referral, SymptomReport
from telehealth.examinations.models import Examination
from telehealth.recordings.models import Analysis, Recording
from telehealth.reports.models import Report
from telehealth.safety.models import UrgentItem
from telehealth.visits.models import Visit

_BATCH = 2_000
_NAMES = ("Ada", "Bao", "Chidi", "Dara", "Élise", "Farid", "Grace", "Hiro", "Иван", "Jo")
_BEATS_S = [round(0.83 * beat, 3) for beat in range(36)]


def add_patients(count: int, cardiologist: User, rng: random.Random) -> list[User]:
    patients = User.objects.bulk_create(
        User(
            email=f"{uuid.uuid4().hex}@test.example",
            name=f"Test {rng.choice(_NAMES)} {rng.randrange(10**6)}",
            role=Role.PATIENT,
            birth_date=date(1930, 1, 1) + timedelta(days=rng.randrange(30_000)),
            record_number=f"N{rng.randrange(10**5):05}-{uuid.uuid4().hex[:6]}",
            phone=f"07700{rng.randrange(10**6):06}",
        )
        for _ in range(count)
    )
    Care.objects.bulk_create(Care(patient=one, cardiologist=cardiologist) for one in patients)
    return patients


def add_recordings(
    owners: list[User], reader: User, rng: random.Random, *, unread_share: float
) -> None:
    """Add one examination for each of `owners`, over five years. A tenth are flagged."""
    now = timezone.now()
    for start in range(0, len(owners), _BATCH):
        recordings, analyses, examinations = [], [], []
        for patient in owners[start : start + _BATCH]:
            made_at, flagged = now - timedelta(days=rng.uniform(0, 1825)), rng.random() < 0.1
            recording = Recording(
                patient=patient,
                kind=rng.choice(("ear", "ear", "chest")),
                source=Recording.Source.STREAM,
                state=Recording.State.STORED,
                original="none.wav",
                sha256=f"{rng.getrandbits(256):064x}",
                created_at=made_at,
                recorded_at=made_at,
                reviewed_at=None if rng.random() < unread_share else made_at,
            )
            result = {
                "kind": recording.kind,
                "status": "ok",
                "message": "Made up for a benchmark.",
                "warnings": [],
                "heart_rate_bpm": round(rng.gauss(72, 8), 1),
                "rmssd_ms": round(rng.uniform(20, 60), 1),
                "murmur_probability": round(rng.uniform(0, 0.5) + 0.5 * flagged, 4),
                "s1_s": _BEATS_S,
                "s2_s": _BEATS_S,
            }
            recording.analysis = Analysis(
                recording_id=recording.pk, status="ok", result=result, is_flagged=flagged
            )
            recording.examination = Examination(
                patient=patient,
                kind=recording.kind,
                recorded_at=made_at,
                is_analysed=True,
                result=result | {"recordings": [result]},
                is_flagged=flagged,
                read_at=recording.reviewed_at,
            )
            examinations.append(recording.examination)
            recordings.append(recording)
            analyses.append(recording.analysis)
        with transaction.atomic():  # each points at the other, and keys are checked at the commit
            Examination.objects.bulk_create(examinations)
            Analysis.objects.bulk_create(analyses)
            Recording.objects.bulk_create(recordings)
            AuditEvent.objects.bulk_create(
                AuditEvent(
                    action="recording.read", actor=reader, patient=r.patient, object_id=str(r.pk)
                )
                for r in recordings
            )


@transaction.atomic
def add_history(patients: list[User], cardiologist: User, colleague: User) -> None:
    """For each entry: a visit, a report, an exam asked for, symptoms, a referral and a message."""
    now = timezone.now()
    Visit.objects.bulk_create(
        Visit(patient=one, cardiologist=cardiologist, starts_at=now, status=Visit.Status.ENDED)
        for one in patients
    )
    Report.objects.bulk_create(
        Report(patient=one, author=cardiologist, conclusion="normal", content={}, signed_at=now)
        for one in patients
    )
    requests = ExamRequest.objects.bulk_create(
        ExamRequest(
            patient=one, cardiologist=cardiologist, kind="ear", due_on=now.date() - timedelta(2)
        )
        for one in patients
    )
    SymptomReport.objects.bulk_create(
        SymptomReport(patient=asked.patient, request=asked, is_emergency=number < 3)
        for number, asked in enumerate(requests)
    )
    UrgentItem.objects.bulk_create(
        UrgentItem(
            patient=one, cause="symptoms", owner=cardiologist, escalates_at=now + timedelta(days=1)
        )
        for one in patients[:3]
    )
    Referral.objects.bulk_create(
        Referral(patient=one, referrer=colleague, colleague=cardiologist, reason="Made up.")
        for one in patients
    )
    Notification.objects.bulk_create(
        Notification(
            recipient=cardiologist,
            patient=one,
            sender=colleague,
            kind=notifications.REFERRED,
            path="/",
        )
        for one in patients
    )
