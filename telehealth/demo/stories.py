"""The demo's patients, each with the steps of their story.

Every sound is simulated, and every result comes from the real pipeline. A step runs once all that
the step before it recorded has been analysed.
"""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import partial

from django.core.files.base import ContentFile
from django.utils import timezone

from ml.analysis import Options
from signals.audio import Audio
from signals.simulate.examples import PATH_LENGTH_M, Rhythm, example_arteries, example_heart
from telehealth.accounts.carers import appoint_carer
from telehealth.accounts.models import Role, User
from telehealth.core.wav import wav_bytes
from telehealth.exams.verdicts import Answers
from telehealth.investigations.services import enter_result
from telehealth.plans.services import make_plan
from telehealth.reading.signing import UnweighedError, sign_letter
from telehealth.recordings.models import Recording
from telehealth.recordings.services import upload_recording
from telehealth.studies import enrolment
from telehealth.studies.models import Study
from telehealth.studies.references import save_reference

Step = Callable[[User, User], None]
"""Takes the patient and their cardiologist. It may be run again after it was cut short."""

_PLACES = ("aortic", "pulmonary", "tricuspid", "mitral")
_STUDY = "Demo: sonar against a simulated tonometer"


@dataclass(frozen=True)
class Story:
    key: str
    name: str
    born: date
    referred_for: str
    to_try: str
    steps: tuple[Step, ...]
    kind: str = "chest"
    """Of the examination to look at."""

    @property
    def email(self) -> str:
        return f"{self.key}@stories.demo.example"


def _record(
    patient: User,
    kind: str,
    audio: Audio,
    at: datetime | None = None,
    options: Options | None = None,
) -> Recording:
    return upload_recording(
        actor=patient,
        patient=patient,
        kind=kind,
        file=ContentFile(wav_bytes(audio), name=f"simulated-{kind}.wav"),
        options=options,
        capture={"sensor": "stethoscope"} if kind == "chest" else {},
        is_simulated=True,
        recorded_at=at,
    )[0]


def _ago(days: float) -> datetime:
    return timezone.now() - timedelta(days=days)


def _chest(patient: User, _: User, *, days_ago: int, grades: tuple[str | None, ...] = ()) -> None:
    """Record four places. `grades` are those of a mid-systolic murmur at the first of them."""
    for number, place in enumerate(_PLACES):
        grade = grades[number] if number < len(grades) else None
        audio = example_heart(
            "chest",
            murmur="mid-systolic" if grade else None,
            grade="loud" if grade == "loud" else "soft",
            duration_s=20,
            seed=days_ago + number,
        )
        options = {"place": place, "posture": "sitting"}
        _record(patient, "chest", audio, _ago(days_ago - number / 1440), options)


def _chest_and_ear(patient: User, _: User) -> None:
    heart = partial(example_heart, murmur="holosystolic", seed=1)
    _record(patient, "chest", heart("chest"), options={"place": "mitral", "posture": "sitting"})
    _record(patient, "ear", heart("ear"))


def _sign(patient: User, cardiologist: User, *, answers: Answers) -> None:
    examination = patient.examinations.latest("recorded_at")
    sign = partial(
        sign_letter, actor=cardiologist, examination=examination, advice="", answers=answers
    )
    if examination.signed_verdict_id is None:
        try:
            sign(weighed="")
        except UnweighedError as unweighed:
            sign(weighed=unweighed.digest)


def _echo(patient: User, cardiologist: User) -> None:
    enter_result(
        actor=cardiologist,
        test=patient.investigations.get(),
        done_on=_ago(300).date(),
        finding="mild",
        lesion="aortic_stenosis",
    )


def _name_a_carer(patient: User, _: User) -> None:
    carer = User.objects.get(role=Role.CARER, is_demo=True)
    appoint_carer(actor=patient, patient=patient, name=carer.name, email=carer.email, basis="own")


def _course(patient: User, cardiologist: User) -> None:
    """Begin a fortnight's rhythm checks three days ago, and do those that have been due."""
    first_day = timezone.localdate() - timedelta(days=3)
    plan = make_plan(
        actor=cardiologist,
        patient=patient,
        kind="ear",
        purpose="rhythm",
        first_due_on=first_day,
        last_due_on=first_day + timedelta(days=13),
        every_days=1,
        times_a_day=2,
        created_at=_ago(5),
    )
    for number in range(5):
        rhythm: Rhythm = "fibrillation" if number in (2, 3) else "regular"
        audio = example_heart("ear", rhythm=rhythm, duration_s=60, seed=number)
        _record(patient, "ear", audio, plan.told_at(number))


def _pause(patient: User, _: User) -> None:
    _record(patient, "ear", example_heart("ear", rhythm="pause", seed=2))


def _noisy_ear(patient: User, _: User) -> None:
    _record(patient, "ear", example_heart("ear", noisy=True))


def _arteries(patient: User, _: User) -> None:
    options = {"path_length_m": PATH_LENGTH_M, "posture": "sitting"}
    for seed, (days_ago, pwv_m_s) in enumerate(((730, 7.4), (365, 8.3), (1.01, 9.3), (1, 9.4))):
        cuff = {"systolic_mmhg": 132 + 6 * seed, "diastolic_mmhg": 82 + 2 * seed}
        audio = example_arteries(pwv_m_s=pwv_m_s, duration_s=20, seed=seed)
        _record(patient, "aog", audio, _ago(days_ago), options | cuff)


def _take_part(patient: User, cardiologist: User, *, pwv_m_s: float) -> None:
    """Join the study, and do an exam whose reference value is the simulator's own."""
    study = Study.objects.filter(title=_STUDY).first() or enrolment.create_study(
        actor=cardiologist,
        investigators=[cardiologist],
        title=_STUDY,
        ethics_reference="None: nobody in it is real",
        protocol="One artery exam, beside the velocity that the simulator was given.",
        consent_text="This is a demo. No real person takes part.",
        exams="aog",
        time_zone="UTC",
    )
    if study.participants.filter(patient=patient).exists():
        return
    participant = enrolment.invite(actor=cardiologist, study=study, patient=patient)
    enrolment.give_consent(actor=patient, participant=participant, version_number=1)
    audio = example_arteries(pwv_m_s=pwv_m_s, duration_s=20, seed=round(10 * pwv_m_s))
    exam = _record(patient, "aog", audio, options={"path_length_m": PATH_LENGTH_M})
    save_reference(
        actor=cardiologist,
        participant=participant,
        date=study.day_of(exam.recorded_at),
        exam=exam,
        pwv_m_s=pwv_m_s,
        device="Simulated tonometer",
    )


_STENOSIS = {
    "murmur": "needs_work_up",
    "lesion": "aortic_stenosis",
    "timing": "mid_systolic",
    "place": "aortic",
}
STORIES = (
    Story(
        "murmur",
        "Demo Murmur",
        date(1961, 5, 2),
        "A murmur heard by the family doctor",
        "One heart at the chest and through the ear. On the ear's page, R switches between the raw "
        "and the reconstructed sound at the same beat.",
        (_chest_and_ear,),
        kind="ear",
    ),
    Story(
        "valve",
        "Demo Valve",
        date(1949, 11, 20),
        "Breathless on stairs",
        "A murmur that grew over two years. Read the first letter and the echo, choose Compare, "
        "and sign the next letter with W and Enter.",
        (
            partial(_chest, days_ago=730, grades=("soft",)),
            partial(
                _sign,
                answers={**_STENOSIS, "grade": "soft", "next_step": "echo", "within_weeks": 6},
            ),
            _echo,
            partial(_chest, days_ago=1, grades=("loud", "soft")),
            _name_a_carer,
        ),
    ),
    Story(
        "healthy",
        "Demo Healthy",
        date(1984, 7, 9),
        "A check before surgery",
        "A healthy heart. Hear its places with 1, 2, 4 and 5, then press N and Enter.",
        (partial(_chest, days_ago=2), partial(_take_part, pwv_m_s=6.2)),
    ),
    Story(
        "rhythm",
        "Demo Rhythm",
        date(1953, 8, 17),
        "Palpitations",
        "A course of rhythm checks, read as one. Two of them show possible fibrillation.",
        (_course,),
        kind="ear",
    ),
    Story(
        "pause",
        "Demo Pause",
        date(1944, 1, 28),
        "Two dizzy spells",
        "The heart stops for over four seconds. Take the urgent item from the banner.",
        (_pause,),
        kind="ear",
    ),
    Story(
        "arteries",
        "Demo Arteries",
        date(1966, 9, 15),
        "High blood pressure",
        "Arteries that stiffen over two years, with the pressure beside the trend.",
        (_arteries, partial(_take_part, pwv_m_s=9.2)),
        kind="aog",
    ),
    Story(
        "noisy",
        "Demo Noisy Ear",
        date(1975, 3, 3),
        "Tiredness",
        "An ear too noisy to judge. The page says what was not ruled out, and what would help.",
        (_noisy_ear, partial(_take_part, pwv_m_s=7.6)),
        kind="ear",
    ),
)
