"""Every model in the project, and what a person's download does with it.

Erasure needs no list: it follows foreign keys from the person. This one makes sure that it can.
The tests fail on a model that is missing here, and on a personal one that no key leads to.
"""

from collections.abc import Callable
from dataclasses import dataclass

from django.db.models import F, Q

from ml.core.result import Json
from signals.messages import Audience
from telehealth.accounts.models import User
from telehealth.recordings.annotation_policy import WORDING_WAS_SHARED
from telehealth.recordings.results import loaded
from telehealth.reports.content import shown_to


def _all_rows(person: User) -> Q:
    return Q()


@dataclass(frozen=True)
class Download:
    without: tuple[str, ...] = ()
    """Fields that are left out."""
    rows: Callable[[User], Q] = _all_rows
    shown: Callable[[Json], Json] = dict
    """Turns a row that holds results into what its patient may see of it."""


def _own_analysis(row: Json) -> Json:
    result = row["result"] and loaded(row["result"]).shown_to(Audience.PATIENT).to_dict()
    return row | {"result": result}


def _own_report(row: Json) -> Json:
    return row | {"content": shown_to(row["content"], Audience.PATIENT)}


def _readable_notes(person: User) -> Q:
    shared = Q(is_private=False, is_wording_shared=True)
    return Q(shared | Q(author=person), deleted_at=None, recording__in_error_at=None)


def _readable_revisions(person: User) -> Q:
    shared = Q(annotation__is_private=False, content__is_private=False) & WORDING_WAS_SHARED
    return Q(
        shared | Q(annotation__author=person),
        annotation__deleted_at=None,
        annotation__recording__in_error_at=None,
    )


DOWNLOADED = {
    "account.EmailAddress": Download(),
    "accounts.ApiToken": Download(without=("digest",)),
    "accounts.Call": Download(),
    "accounts.Care": Download(),
    "accounts.Carership": Download(),
    "accounts.Merge": Download(without=("moved",)),
    "accounts.PrintedCode": Download(without=("digest",)),
    "accounts.User": Download(without=("password",)),
    "arteries.Tape": Download(),
    "desk.ClinicalSummary": Download(),
    "desk.ExamRequest": Download(),
    "desk.Notification": Download(rows=lambda person: Q(recipient=person)),
    "desk.PatientMessage": Download(),
    "desk.Referral": Download(),
    "desk.SummaryRevision": Download(),
    "desk.SymptomReport": Download(),
    "devices.Calibration": Download(),
    "devices.Loan": Download(),
    "earbuds.EarprintConsent": Download(),
    "earbuds.EarprintTemplate": Download(),
    "earbuds.FitCheck": Download(rows=lambda person: Q(patient=person)),
    "earbuds.TaughtGesture": Download(),
    "earbuds.Wearer": Download(),
    # Its result is made from its recordings' own, which are downloaded.
    "examinations.Examination": Download(
        without=("result", "is_flagged", "dangers", "verdict"), rows=lambda person: Q(is_void=False)
    ),
    "examinations.Verdict": Download(rows=lambda person: Q(examination__signed_verdict=F("pk"))),
    "hardware.DeviceUse": Download(rows=lambda person: Q(recording__in_error_at=None)),
    "hardware.Kit": Download(),
    # A result is the doctor's to tell first.
    "investigations.Investigation": Download(
        rows=lambda person: Q(entered_at=None) | Q(seen_at__isnull=False)
    ),
    "mfa.Authenticator": Download(without=("data",)),
    "plans.Check": Download(),
    "plans.DueVisit": Download(),
    "plans.KnownFindings": Download(),
    "plans.Plan": Download(),
    "privacy.ErasureRequest": Download(),
    "recordings.Analysis": Download(
        without=("is_flagged", "dangers", "plots"),
        shown=_own_analysis,
        rows=lambda person: Q(recording__in_error_at=None),
    ),
    "recordings.Annotation": Download(rows=_readable_notes),
    "recordings.AnnotationRevision": Download(rows=_readable_revisions),
    # One that was entered in error may be another person's.
    "recordings.Recording": Download(rows=lambda person: Q(in_error_at=None)),
    "reports.Addendum": Download(),
    "reports.Dispatch": Download(),
    "reports.Referrer": Download(),
    "reports.Report": Download(rows=lambda person: Q(signed_at__isnull=False), shown=_own_report),
    "safety.Alert": Download(),
    "safety.UrgentItem": Download(without=("dangers",)),
    "studies.Consent": Download(),
    "studies.Participant": Download(without=("date_shift_days",)),
    "studies.Reference": Download(),
    "visits.ChatMessage": Download(),
    "visits.Offer": Download(),
    "visits.Visit": Download(),
}

# Erased with the person, but not downloaded, and why.
WITHHELD = {
    "account.EmailConfirmation": "A secret.",
    "core.Job": "Work that is still to be done for them, such as an email. It holds only ids.",
    "privacy.DataCopy": "The download itself.",
    "recordings.StreamChunk": "Part of a recording that is still being made.",
    "recordings.UploadPiece": "Part of a file that is still being sent.",
    "recordings.UploadReceipt": "Which recording an upload became. It is kept for a day.",
    "reports.Phrase": "Only staff have one.",
    "safety.Shift": "Only staff have one.",
    "socialaccount.SocialAccount": "Only staff have one.",
    "socialaccount.SocialToken": "Unused.",
    "studies.Clip": "Cut from a recording that is downloaded. It would unblind a listening test.",
    "studies.PairScore": "A model's score, with automatic murmur findings.",
    "studies.Trial": "A listener's answer.",
    "visits.Seat": "The state of a connection.",
}

# No one patient's. Erasure stops, rather than follow a key into one of these.
SHARED = {
    "accounts.PatientBatch": "An import under way. It holds only ids once it is saved.",
    "audit.AuditEvent": "Append-only, and holds only ids. A person's events are in their download.",
    "auth.Group": "Unused.",
    "auth.Permission": "Unused.",
    "clinic.Clinic": "The clinic's own details.",
    "contenttypes.ContentType": "Django's own.",
    "devices.DeviceModel": "The clinic's equipment.",
    "devices.Unit": "The clinic's equipment.",
    "hardware.DeviceToken": "The clinic's equipment.",
    "onboarding.Trial": "The outcome of a test of the server.",
    "socialaccount.SocialApp": "Unused: the issuer is a setting.",
    "webhooks.Endpoint": "An address of the clinic's own.",
    "sessions.Session": "Holds only an id, and is deleted once it has expired.",
    "studies.ConsentVersion": "The study's own text.",
    "studies.Export": "Its files are removed with any participant or recording in them.",
    "studies.ListeningTest": "The study's own.",
    "studies.ModelSwitch": "The clinic's choice of model.",
    "studies.Reanalysis": "An order to the workers.",
    "studies.Study": "The study's own.",
    "studies.TunedModel": "Weights. Erasing a participant does not retrain them.",
}
