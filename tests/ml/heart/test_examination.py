import json
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
import soundfile

from ml.core.fields import GUEST, PATIENT
from ml.heart import wording
from ml.heart.examination import HeartExamination, examine
from ml.heart.result import HeartResult, PhaseAnswer
from signals.pcg.labels import Source
from telehealth.cli import main
from tests.ml.heart.hearts import RATE_HZ, analyze, heart, noise

PLACES = ("aortic", "pulmonary", "tricuspid", "mitral")


def sound(murmur_share=0.0):
    healthy, ill = (heart(murmur=each).audio.samples[0] for each in (None, "holosystolic"))
    return murmur_share * ill + (1 - murmur_share) * healthy


@cache
def result(murmur_share=0.0):
    return replace(analyze(sound(murmur_share)).result, kind="chest")


def placed(*results):
    return [replace(each, place=at, file=at) for each, at in zip(results, PLACES, strict=True)]


def in_doubt(phase, doubt):
    reason = wording.murmur_reason(doubt, "chest")
    unknown = PhaseAnswer(murmur="unknown", murmur_reason=reason, doubt=doubt)
    return replace(result(), murmur="unknown", **{phase: unknown})


def test_a_healthy_person_is_cleared_although_one_place_was_noisy():
    examination = examine(placed(in_doubt("systole", "noisy"), *[result()] * 3))
    assert (examination.murmur, examination.rhythm) == ("absent", "regular")
    assert (examination.murmur_grade, examination.loudest_file) == (None, None)


def test_a_murmur_has_its_grade_its_loudest_place_and_where_it_spreads():
    examination = examine(placed(result(), result(), result(0.4), result(1)))
    assert (examination.murmur, examination.findings) == ("present", ("systolic_murmur",))
    assert (examination.loudest_file, examination.loudest_place) == ("mitral", "mitral")
    assert (examination.murmur_grade, examination.murmur_spreads_to) == ("loud", ("tricuspid",))
    assert examine(placed(result(), result(), result(), result(0.1))).murmur_grade != "loud"


def test_a_murmur_at_one_of_many_places_is_never_cleared():
    faint = replace(result(1), murmur_probability=0.51)
    assert examine([faint, *[result()] * 11]).murmur != "absent"


@pytest.mark.parametrize("doubt", ["rumble", "noisy"])
def test_other_places_do_not_clear_diastole_at_the_apex(doubt):
    examination = examine(placed(*[result()] * 3, in_doubt("diastole", doubt)))
    assert (examination.murmur, examination.systole.murmur) == ("unknown", "absent")
    assert "no systolic murmur" in examination.murmur_reason
    assert "At the apex" in examination.murmur_reason


def test_other_places_do_not_clear_diastole_where_a_systolic_murmur_is():
    unheard = in_doubt("diastole", "noisy").diastole
    examination = examine(placed(replace(result(1), diastole=unheard), *[result()] * 3))
    assert (examination.murmur, examination.diastole.murmur) == ("present", "unknown")
    assert "aortic" in examination.diastole.murmur_reason


def test_one_recording_keeps_its_answer():
    for own in (result(), result(1), in_doubt("systole", "noisy"), in_doubt("diastole", "rumble")):
        assert examine([own]).murmur == own.murmur


def test_recordings_with_no_heart_clear_nobody():
    refused = replace(analyze(noise(Source.ENGINE)).result, kind="chest")
    examination = examine([refused, refused])
    assert (examination.status, examination.murmur) == ("poor_signal", "unknown")
    assert examine([refused, refused, refused, result()]).murmur == "unknown"


@pytest.mark.parametrize(
    ("stored", "answer"),
    [
        ({"murmur_probability": 0.01}, "unknown"),
        ({"murmur": "absent", "murmur_probability": 0.01, "findings": []}, "unknown"),
        (
            {"murmur": "present", "murmur_probability": 0.99, "findings": ["systolic_murmur"]},
            "present",
        ),
    ],
)
def test_results_that_earlier_releases_stored_are_joined_and_clear_nobody(stored, answer):
    old = HeartResult.from_stored({"kind": "chest", "status": "ok", "message": "", **stored})
    examination = examine([old, old])
    assert examination.murmur == answer
    assert answer == "present" or "Analyse it again" in examination.murmur_reason


def test_an_examination_is_stored_whole_and_keeps_its_findings_from_the_patient():
    examination = examine(placed(result(), result(), result(), result(1)))
    stored = json.loads(json.dumps(examination.to_dict()))
    assert HeartExamination.from_stored(stored) == examination
    for reader in (PATIENT, GUEST):
        shown = json.dumps(examination.shown_to(reader).to_dict())
        assert not any(word in shown for word in ('"present"', '"loud"', "systolic_murmur"))


def test_kinds_are_not_mixed():
    with pytest.raises(ValueError, match="one kind"):
        examine([result(), replace(result(), kind="ear")])


def test_the_command_prints_one_object(tmp_path, capsys):
    files = [str(tmp_path / name) for name in ("quiet.wav", "loud.wav")]
    for file, share in zip(files, (0, 1), strict=True):
        soundfile.write(file, np.asarray(sound(share)), RATE_HZ)
    command = ["analyze", "--kind", "chest", "--together", "--place", "aortic,mitral", *files]
    assert main([*command, "--json"]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert (printed["murmur"], printed["loudest_file"]) == ("present", files[1])
    assert [each["murmur"] for each in printed["recordings"]] == ["absent", "present"]
    assert main(command) == 0
    assert "loudest at the apex" in capsys.readouterr().out
    with pytest.raises(SystemExit):
        main(["analyze", "--kind", "fit", "--together", *files])
