"""Episodes, pauses and racing hearts, from the result to the people who must know."""

from datetime import timedelta

import pytest
from django.utils import timezone

from ml.heart.findings import flags, statements
from signals.audio import Audio
from telehealth.core.wav import wav_bytes
from telehealth.reports import content, services
from telehealth.safety.models import UrgentItem
from tests.ml.heart.hearts import RATE_HZ
from tests.ml.heart.test_interruptions import sound_of
from tests.stack import client_for
from tests.telehealth.results import made_up, with_result
from tests.telehealth.samples import analysed

SILENCE = [{"start_s": 10, "end_s": 15}]
TOO_FAST = {"heart_rate_bpm": None, "rhythm": "unknown", "rhythm_flags": ["too_fast_to_count"]}


def spells(*rates_bpm, **more):
    return {
        "episodes": [{"start_s": 9, "end_s": 21, "heart_rate_bpm": r} for r in rates_bpm]
    } | more


def wav_of(lengths_s, **options):
    sound = sound_of(lengths_s, **options)
    return wav_bytes(Audio.mono(0.8 * sound / abs(sound).max(), RATE_HZ))


@pytest.mark.parametrize(
    ("age", "result", "dangers"),
    [
        (60, spells(170), ["12 s at 170 bpm"]),
        (60, spells(120, 33, 185), ["12 s at 33 bpm", "12 s at 185 bpm"]),
        (60, spells(120), []),
        (60, spells(120, rhythm="possible_af"), ["12 s at 120 bpm"]),
        (0, spells(185, heart_rate_bpm=130), []),
        (0, spells(70, heart_rate_bpm=130), ["12 s at 70 bpm"]),
        (0, TOO_FAST, ["Too fast to count"]),
        (60, {"possible_pauses": SILENCE}, []),
    ],
)
def test_each_is_flagged_and_is_urgent_by_the_limits_for_the_age(cast, age, result, dangers):
    cast.patient.birth_date = timezone.localdate() - timedelta(days=365 * age + 60)
    cast.patient.save()
    assert with_result(cast.patient, result).analysis.is_flagged
    assert list(UrgentItem.objects.values_list("dangers", flat=True)) == [dangers] * bool(dangers)


@pytest.mark.parametrize(
    ("result", "flag", "title"),
    [
        (spells(170), "episode", "Episode of 12 s at 170 bpm"),
        ({"possible_pauses": SILENCE}, "possible pause", "Possible pause of 5.0 s"),
        (TOO_FAST, "too fast to count", "Too fast to count"),
    ],
)
def test_each_comes_first_in_a_cardiologists_words(result, flag, title):
    made = made_up("chest", murmur="absent", **result)
    assert (flags(made), statements(made)[0].title) == ([flag], title)


def test_after_a_possible_pause_the_patient_is_not_told_that_it_worked(cast):
    recording = analysed(cast.patient, wav_of([0.8] * 22, tail_s=6))
    patient = client_for(cast.patient)
    page = patient.get(recording.get_absolute_url()).text
    assert "needs a cardiologist to listen" in page
    assert "recording worked" not in page
    seen = patient.get(f"/api/v1/recordings/{recording.pk}/").json()["analysis"]["result"]
    assert seen["possible_pauses"] is seen["episodes"] is None
    assert "Possible pause of" in client_for(cast.cardiologist).get("/").text


@pytest.mark.parametrize("kind", ["chest", "ear"])
def test_a_heart_too_fast_to_count_is_urgent_on_every_page(cast, kind, monkeypatch, shared_data):
    monkeypatch.setattr("ml.heart.racing._SLOWINGS", (1.0,))
    sound = (shared_data.parent / "failing" / "sound" / "fast_300.flac").read_bytes()
    recording = analysed(cast.patient, sound, kind=kind)
    url, doctor = recording.get_absolute_url(), client_for(cast.cardiologist)
    assert UrgentItem.objects.get().dangers == ["Too fast to count"]
    assert "needs a doctor's attention" in client_for(cast.patient).get(url).text
    for path in ("/", url):
        assert "Too fast to count" in doctor.get(path).text
    assert doctor.get(f"/patients/{cast.patient.pk}/").status_code == 200
    view = {"start_s": 0, "end_s": 8, "source": "raw", "channel": 0, "beat": "true"}
    assert doctor.get(f"{url}series/", view).status_code == 200
    report = services.start_report(
        actor=cast.cardiologist, patient=cast.patient, recording=recording
    )
    report.conclusion, report.summary = "further_care", "Please come in."
    report.save()
    services.sign(report=report, fingerprint=content.fingerprint(content.gather(report)))
    assert "Too fast to count" in doctor.get(report.get_absolute_url()).text
