import numpy as np
import pytest
from django.core.files.base import ContentFile

from signals.aog.setup import Step
from tests.signals.aog.test_setup import record
from tests.stack import client_for

URL = "/api/v1/artery-setup/"


def checked(user, stage, **hardware):
    client, stage = client_for(user), {"rate_hz": 48000, **stage}
    clips = record([Step(**step) for step in client.get(URL, stage).json()], **hardware)
    pcm = (32767 * np.hstack([clip.samples for clip in clips])).astype("<i2").tobytes()
    return client.post(URL, {**stage, "sound": ContentFile(pcm, "clips")}).json()


def test_the_volume_is_found_for_remembered_tones(cast):
    stage = {"stage": "volume", "left_hz": 6000, "right_hz": 11000}
    setup = checked(cast.patient, stage, gains=(1.5, 1.5))
    assert (setup["tones_hz"], setup["level"], setup["fault"]) == ([6000, 11000], 0.2, None)


def test_the_scan_avoids_tones_that_the_earphones_play_badly(cast):
    dull = {7000: 0.3, 8000: 0.3, 11000: 0.3}
    setup = checked(cast.patient, {"stage": "scan", "level": 0.4}, response=dull)
    assert setup["tones_hz"] == [5000, 9000]


@pytest.mark.parametrize(
    ("hardware", "words"),
    [
        ({"mono": True}, "Mono audio"),
        ({"gains": (0.5, 0)}, "right tone is missing"),
        ({"levelled": True}, "voice processing"),
    ],
)
def test_a_fault_is_put_in_words(cast, hardware, words):
    assert words in checked(cast.patient, {"stage": "volume"}, **hardware)["message"]


def test_odd_sound_is_refused_or_judged(cast):
    def sent(pcm, **more):
        fields = {"stage": "volume", "rate_hz": 48000, "sound": ContentFile(pcm, "clips"), **more}
        return client_for(cast.patient).post(URL, fields)

    assert "7 equal clips" in sent(bytes(1401)).text
    assert "harmonics" in sent(bytes(14 * 4800), right_hz=10000).text
    assert sent(bytes(14 * 4800)).json()["fault"] == "no_tones"
    assert sent(bytes(14 * 4800), stage="scan").json()["fault"] == "too_quiet"
