"""Stream frames made by the pages' own JavaScript, which Deno runs."""

import json
import subprocess
from base64 import b64decode, b64encode
from collections.abc import Sequence
from pathlib import Path

from deno import find_deno_bin

from signals.audio import Floats

_FRAMES_JS = Path(__file__).parents[1] / "static/capture/frames.js"
_SCRIPT = f"""
import {{ flacFrame }} from "{_FRAMES_JS.as_uri()}";
const {{ size, sounds }} = await new Response(Deno.stdin.readable).json();
console.log(JSON.stringify(sounds.map(([channels, text]) => {{
  const all = new Float32Array(Uint8Array.fromBase64(text).buffer);
  return Array.from({{ length: Math.ceil(all.length / channels / size) }}, (_, n) => {{
    const samples = all.subarray(n * size * channels, (n + 1) * size * channels);
    const frame = flacFrame(n, {{ first: n * size, samples }}, {{ channels, clipped: 0 }});
    return new Uint8Array(frame).toBase64();
  }});
}})));
"""


def flac_frames(sounds: Sequence[Floats], size: int = 256) -> list[list[bytes]]:
    """Cut each sound, shaped (channels, samples), into frames of `size` samples."""
    coded = [(len(one), b64encode(one.T.astype("<f4").tobytes()).decode()) for one in sounds]
    printed = subprocess.check_output(
        [find_deno_bin(), "eval", "--no-config", _SCRIPT],
        input=json.dumps({"size": size, "sounds": coded}).encode(),
    )
    return [[b64decode(frame) for frame in frames] for frames in json.loads(printed)]
