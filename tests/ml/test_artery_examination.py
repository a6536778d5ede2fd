"""The neck-to-groin path, the carotid index, and one answer from several recordings."""

import json
from dataclasses import replace

import numpy as np
import pytest
import soundfile

import auricle
from ml.analysis import ARTERY, analyze_file
from ml.artery import findings, wording
from ml.artery.examination import ArteryExamination, examine
from ml.artery.result import ArteryResult
from ml.core.context import Context
from signals.simulate.body import BODY_RATE_HZ, Body, tree_body, unit_height
from signals.simulate.sonar import Scene, render_body
from tests.ml.test_artery import analysed, exam
from tests.ml.test_artery_bodies import SCENE, body, rendered, venous

GROIN = {"sites": "neck-femoral", "path_length_m": None}


def test_neck_to_groin_gives_the_standard_value_of_a_tree():
    errors = []
    for seed in range(4):
        rng = np.random.default_rng(seed)
        tree = tree_body(np.arange(0, 15, 0.9), 15, rng, sites="neck-femoral")
        assert 0.5 < tree.direct_m < 0.75
        result = analysed(rendered(tree), direct_length_m=tree.direct_m, **GROIN).result
        assert (result.path_from, result.index_site) == ("direct", "neck")
        assert (result.sites[0].aix_percent, result.sites[0].shoulder_percent) == (None, None)
        if result.pwv_m_s:
            errors.append(result.pwv_m_s - 800 * tree.direct_m / tree.transit_ms)
    assert len(errors) >= 3
    assert max(map(abs, errors)) < 0.5


def test_a_stiff_aorta_is_above_its_limit_and_the_old_path_gives_no_velocity():
    audio, known = exam(pwv_m_s=12, path_length_m=0.48), Context(age_years=64, posture="sitting")
    result = analysed(audio, direct_length_m=0.6, context=known, **GROIN).result
    assert (result.path_length_m, result.pwv_m_s) == (0.48, pytest.approx(12, abs=0.5))
    assert findings.flags(result) == ["high_pwv"]
    assert "limit of 10 from neck to groin. Healthy people of this age average 10.3" in str(
        findings.statements(result)[0]
    )
    assert wording.NOT_LYING in result.warnings
    old = {"sites": "neck-femoral", "path_length_m": 0.29, "path_from": "breastbone"}
    again = analysed(audio, **old).result
    assert (again.pwv_m_s, findings.flags(again)) == (None, ["path_from_breastbone"])
    assert analysed(audio, direct_length_m=0.6, **old).result.pwv_m_s == result.pwv_m_s


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"direct_length_m": 60}, "give 0.6"),
        ({"direct_length_m": 0.6, "path_length_m": 0.5}, "both"),
    ],
)
def test_a_bad_direct_length_is_named(options, cause):
    with pytest.raises(ValueError, match=cause):
        analysed(exam(duration_s=3), **GROIN | options)


def with_peaks(first, second, rate_bpm=60):
    """A beat that is drawn through two systolic waves of these heights."""
    time_s = np.arange(15 * BODY_RATE_HZ) / BODY_RATE_HZ
    at_s = [0, 0.02, 0.09, 0.12, 0.2, 0.23, 0.31, 0.35, 60 / rate_bpm]
    heights = [0, 0.1, first, first, second, second, 0.42, 0.47, 0]
    wave = np.interp(time_s % (60 / rate_bpm), at_s, heights)
    wave = unit_height(np.convolve(wave, np.hanning(17), "same"))
    return Body(np.roll(wave, 40), wave, 80, 0.55)


@pytest.mark.parametrize(("first", "second"), [(1, 0.75), (1, 0.92), (0.85, 1), (0.65, 1)])
def test_the_carotid_index_has_its_sign_and_its_value_at_75(first, second):
    result = analysed(rendered(with_peaks(first, second))).result
    assert result.carotid_aix_percent == pytest.approx(100 * (second - first), abs=3)
    assert result.carotid_aix75_percent == pytest.approx(result.carotid_aix_percent - 5.85, abs=0.3)


def test_no_carotid_index_is_read_from_a_vein_or_another_site():
    assert analysed(rendered(venous())).result.carotid_aix_reason == "vein"
    assert analysed(exam(), sites="wrist-ankle").result.carotid_aix_reason == "not_neck"


def test_an_examination_is_the_median_of_like_recordings():
    first, second, third = (analysed(exam(pwv_m_s=v, duration_s=10)).result for v in (6, 9, 6.4))
    lying, failed = replace(second, posture="lying"), analysed(exam(duration_s=3)).result
    whole = examine([lying, first, failed, second, third])
    assert (whole.pwv_m_s, whole.counted) == (third.pwv_m_s, (1, 3, 4))
    assert whole.pwv_range == "may_be_above"
    assert [said.tone for said in findings.statements(whole)] == ["warning", "error"]
    assert ArteryExamination.from_stored(json.loads(json.dumps(whole.to_dict()))) == whole
    assert examine([failed]).status == "poor_signal"


def test_recordings_that_are_each_too_faint_are_pooled():
    tree, scene = body(12), Scene(rate_hz=16000, noise_dbfs=-59).with_pulses(45, 250)
    sounds = (render_body(tree, scene, np.random.default_rng(seed)) for seed in range(4))
    stored = [analysed(sound, path_length_m=tree.path_m).result.to_dict() for sound in sounds]
    refused = [ArteryResult.from_stored(one) for one in stored if one["fault"] == "uncertain"]
    assert len(refused) >= 3
    whole = examine(refused)
    assert (whole.pooled_recordings, whole.fault) == (len(refused), None)
    assert whole.pwv_interval_m_s[0] < tree.pwv_m_s < whole.pwv_interval_m_s[1]
    assert examine(refused[:1]).pwv_m_s is None


def test_the_library_examines_arteries_too():
    sounds = [exam(pwv_m_s=speed, duration_s=10).samples for speed in (9, 9.4)]
    whole = auricle.examine(
        auricle.analyze(one, rate_hz=16000, kind="aog", path_length_m=0.55) for one in sounds
    )
    assert whole.pwv_m_s == pytest.approx(9.2, abs=0.3)
    assert "Median of 2" in repr(whole)


def test_pooling_never_answers_off_the_artery():
    scene = SCENE.off_artery(far=True)
    sounds = (render_body(body(10), scene, np.random.default_rng(seed)) for seed in range(3))
    assert examine([analysed(sound).result for sound in sounds]).pulse_transit_ms is None


def test_a_long_recording_in_half_precision_gives_the_same_velocity(tmp_path, monkeypatch):
    soundfile.write(path := tmp_path / "exam.wav", exam().samples[0], 16000)
    whole = analyze_file(path, ARTERY, options={"path_length_m": 0.55})
    monkeypatch.setattr("signals.decode.reader._COMPACT_BYTES", 1000)
    halved = analyze_file(path, ARTERY, options={"path_length_m": 0.55})
    assert halved.decoded.audio.samples.nbytes == whole.decoded.audio.samples.nbytes / 2
    assert halved.outcome.result.pwv_m_s == pytest.approx(whole.outcome.result.pwv_m_s, abs=0.02)
