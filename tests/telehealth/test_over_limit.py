"""Over-limit files are refused by a command that has too little memory to read them."""

import json
import os
import resource
import struct
import subprocess
import sys

import numpy as np
import soundfile

from tests.stack import ROOT


def sparse_wav(path, *, rate_hz, size_bytes):
    layout = struct.pack("<4sIHHIIHH", b"fmt ", 16, 1, 1, rate_hz, 2 * rate_hz, 2, 16)
    with path.open("wb") as file:
        file.write(b"RIFF" + struct.pack("<I", size_bytes + 36) + b"WAVE" + layout)
        file.write(b"data" + struct.pack("<I", size_bytes))
        file.truncate(size_bytes + 44)
    return path


def cap():
    resource.setrlimit(resource.RLIMIT_DATA, (400 << 20, 400 << 20))


def test_each_is_refused_with_its_limit_named(tmp_path):
    with soundfile.SoundFile(tmp_path / "silence.flac", "w", 48_000, 1) as file:
        for _ in range(40):  # a small file that would decode to 460 MB
            file.write(np.zeros(60 * 48_000, np.int16))
    limits = {
        sparse_wav(tmp_path / "large.wav", rate_hz=192_000, size_bytes=600 << 20): "512 MB",
        sparse_wav(tmp_path / "long.wav", rate_hz=48_000, size_bytes=500 << 20): "30 minutes",
        tmp_path / "silence.flac": "30 minutes",
    }
    command = [sys.executable, "-m", "telehealth.cli", "analyze", "--json", "--kind=aog", *limits]
    one_thread = os.environ | {"OPENBLAS_NUM_THREADS": "1"}  # each would reserve its own buffers
    ended = subprocess.run(
        command, cwd=ROOT, env=one_thread, preexec_fn=cap, capture_output=True, text=True
    )
    assert ended.returncode == 1, ended.stderr
    for line, limit in zip(ended.stdout.splitlines(), limits.values(), strict=True):
        assert limit in json.loads(line)["message"]
