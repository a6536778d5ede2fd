import io
import re
from itertools import pairwise

import numpy as np
import pytest
import soundfile
from django.core.files.storage import default_storage
from django.urls import reverse

from telehealth.studies import enrolment, listening
from telehealth.studies.clips import blind
from telehealth.studies.models import PairScore, Trial
from tests.stack import client_for
from tests.telehealth.studies.samples import a_pair, a_study, enrolled, run_jobs


def made(cast, study):
    listeners = [cast.cardiologist, cast.other_cardiologist]
    test = listening.create_test(
        actor=cast.admin, study=study, title="Blind", pair_count=25, listeners=listeners
    )
    PairScore.objects.all().delete()  # not what these tests are about
    run_jobs()
    test.refresh_from_db()
    return test


def test_a_blind_test_from_its_clips_to_its_results(cast, django_capture_on_commit_callbacks):
    study = a_study(cast)
    healthy, ill = enrolled(study, cast.patient), enrolled(study, cast.other_patient)
    a_pair(healthy, 1)
    a_pair(ill, 2, "holosystolic")
    test = made(cast, study)
    page, client = reverse("listen", args=[test.pk]), client_for(cast.cardiologist)
    trials = list(Trial.objects.filter(listener=cast.cardiologist))
    assert all(one.clip.pair_number != after.clip.pair_number for one, after in pairwise(trials))

    looks = set()
    for trial in trials:
        address = reverse("listening_clip", args=[trial.pk])
        for other in (cast.admin, cast.other_cardiologist, cast.patient):
            assert client_for(other).get(address).status_code == 404
        html, headers = client.get(page).text, client.get(address).headers
        assert address in html
        html = html.replace(str(trial.pk), "")
        html = re.sub(r'\w{64}|Clip \d|value="\d"| autoplay', "", html)
        content = trial.clip.sound.read()
        sound, _ = soundfile.read(io.BytesIO(content))
        looks.add((html, str(headers), len(content), content[:44], round(sound.std(), 3)))
        # This listener misses the murmur through the earphones, and then changes their mind.
        missed = trial.clip.source == "earphones"
        for finding in ("normal" if missed else trial.clip.finding, "murmur"):
            client.post(page, {"trial": trial.pk, "finding": finding})
    assert len(looks) == 1
    assert "answered every clip" in client.get(page).text
    assert "Correct" not in client_for(cast.admin).get(test.get_absolute_url()).text

    client_for(cast.admin).post(reverse("close_listening_test", args=[test.pk]))
    late = Trial.objects.filter(listener=cast.other_cardiologist).first()
    client_for(cast.other_cardiologist).post(page, {"trial": late.pk, "finding": "murmur"})
    results = listening.results(test)
    assert [
        (row.label, row.earphones.percent, row.stethoscope.percent)
        for row in (results.overall, *results.by_finding, *results.by_listener)
    ] == [
        ("All", 50, 100),
        ("Normal", 100, 100),
        ("Abnormal S1 or S2", None, None),
        ("Murmur", 0, 100),
        ("S3 or S4", None, None),
        ("Test Cardiologist", 50, 100),
        ("Test Other Cardiologist", None, None),
    ]
    assert "Correct answers" in client.get(page).text

    names = [clip.sound.name for clip in test.clips.filter(participant=ill)]
    with django_capture_on_commit_callbacks(execute=True):
        enrolment.withdraw(actor=cast.admin, participant=ill)
    run_jobs()
    assert [default_storage.exists(name) for name in names] == [False, False]
    assert listening.results(test).overall.earphones.count == 1


def test_a_test_with_no_usable_pair_says_what_one_needs(cast):
    study = a_study(cast)
    a_pair(enrolled(study, cast.patient), 1, analyse=False)
    test = made(cast, study)
    assert test.status == "failed"
    assert "Each needs a finding" in client_for(cast.admin).get(test.get_absolute_url()).text


@pytest.mark.parametrize("rate_hz", [2000, 8000])
def test_a_clip_drops_what_only_a_stethoscope_has_and_avoids_a_knock(rate_hz):
    seconds = np.arange(20 * rate_hz) / rate_hz
    sound = 0.01 * (np.sin(2 * np.pi * 80 * seconds) + np.sin(2 * np.pi * 560 * seconds))
    sound[9 * rate_hz] = 5
    clip = blind(sound, rate_hz, [(8.5, 9.5)])
    spectrum = np.abs(np.fft.rfft(clip))
    assert spectrum[560 * 8] < 1e-4 * spectrum[80 * 8]
    assert np.abs(clip).max() < 1.5 * clip.std()
