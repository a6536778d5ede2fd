"""Sound as the bytes of a WAV file."""

import io

import soundfile

from signals.audio import Audio


def wav_bytes(audio: Audio, subtype: str = "PCM_16") -> bytes:
    file = io.BytesIO()
    soundfile.write(file, audio.samples.T, audio.rate_hz, subtype, format="WAV")
    return file.getvalue()
