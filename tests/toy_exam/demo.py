import numpy as np
from django.core.files.base import ContentFile

from signals.audio import Audio
from telehealth.core.wav import wav_bytes
from telehealth.recordings.services import upload_recording


def hum_wav(pitch_hz):
    times_s = np.arange(4 * 4_000) / 4_000
    return wav_bytes(Audio.mono(0.5 * np.sin(2 * np.pi * pitch_hz * times_s), 4_000))


def add_demo(patient, cardiologist):
    file = ContentFile(hum_wav(110), name="simulated-hum.wav")
    upload_recording(actor=patient, patient=patient, kind="hum", file=file, is_simulated=True)
