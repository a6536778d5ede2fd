"""Sound as the bytes of a WAV file."""

import io

import soundfile

from signals.audio import Audio


def wav_bytes(audio: Audio) -> bytes:
    file = io.BytesIO()
    soundfile.write(file, audio.samples.T, audio.rate_hz, "PCM_16", format="WAV")
    return file.getvalue()
