"""Writing sound in the forms that people's devices save."""

import av
import numpy as np


def encode(path, samples, rate_hz, *, container, codec, video=False, options=None):
    """Write float samples, shaped (frames,) or (channels, frames), through FFmpeg."""
    samples = np.atleast_2d(samples).astype(np.float32)
    layout = {1: "mono", 2: "stereo", 4: "quad", 8: "7.1"}[len(samples)]
    with av.open(str(path), "w", format=container, options=options or {}) as media:
        track = media.add_stream(codec, rate=rate_hz, layout=layout) if codec else None
        if video:
            picture = media.add_stream("mpeg4", rate=1, width=32, height=32)
            for _ in range(samples.shape[1] // rate_hz):
                black = av.VideoFrame.from_ndarray(np.zeros((32, 32, 3), np.uint8))
                media.mux(picture.encode(black))
            media.mux(picture.encode(None))
        if track:
            track.codec_context.options = {"strict": "experimental"}
            track.bit_rate = 128_000 if rate_hz > 16_000 else 16_000
            packed = np.ascontiguousarray(samples.T).reshape(1, -1)
            frame = av.AudioFrame.from_ndarray(packed, format="flt", layout=layout)
            frame.sample_rate, frame.pts = rate_hz, 0
            media.mux(track.encode(frame))
            media.mux(track.encode(None))
    return path
