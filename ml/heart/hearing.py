"""What the beat network made of one sound, made ready for the decoder."""

from collections.abc import Sequence

import numpy as np
from scipy import special

from signals.audio import Floats
from signals.pcg.features import FRAME_RATE_HZ, RATE_HZ
from signals.pcg.hsmm import StatePath, decode_together
from signals.pcg.labels import Head, Source, State
from signals.pcg.quality import no_heart_spans
from signals.pcg.silences import find_silences
from signals.pcg.spans import BadSpan, touches, without

_LONGEST_DECODED = round(1.6 * FRAME_RATE_HZ)
"""The most frames of a quiet chest that the decoder sees. It would put a beat in many more."""


class Hearing:
    """The network's probabilities, corrected by what the silences hold.

    `left_out` are spans known to be of no use, and `racing` marks the frames of a racing heart.
    """

    def __init__(
        self,
        sound: Floats,
        logits: Floats,
        left_out: Sequence[BadSpan] = (),
        racing: np.ndarray | None = None,
    ) -> None:
        self.sound, self.logits, self.left_out = sound, logits, left_out
        source = special.softmax(logits[:, Head.SOURCE], axis=1)
        self.heart = source[:, Source.HEART]
        self.state = special.softmax(logits[:, Head.STATE], axis=1)
        racing = np.zeros(len(logits), bool) if racing is None else racing
        self.silences = find_silences(sound, self.state, self.heart, left_out, racing)
        # The decoder's durations suit ordinary rates, so it sees each racing frame twice.
        visits = 1 + racing.astype(int)

        quiet = [each for each in self.silences if each.cause == "quiet_chest"]
        no_heart = without(
            no_heart_spans(source, len(sound) / RATE_HZ),
            [(each.start_s - 0.2, each.end_s + 0.5) for each in quiet],
        )
        for each in self.silences:
            first, end = (round(time_s * FRAME_RATE_HZ) for time_s in each.empty_s)
            if each.cause == "quiet_chest":
                self.state[first:end] = np.eye(len(State))[State.DIASTOLE]
                visits[first + _LONGEST_DECODED : end] = 0
            elif each.cause == "unknown" or not touches(no_heart, *np.array([each.empty_s]).T)[0]:
                no_heart = [*without(no_heart, [each.empty_s]), BadSpan(*each.empty_s, "silence")]
        self.no_heart = [*no_heart, *left_out]
        frames_s = np.arange(len(logits)) / FRAME_RATE_HZ
        self.heart_frames = ~touches(self.no_heart, frames_s, frames_s)
        self.state[~self.heart_frames] = 1 / len(State)
        self.quiet_frames = touches(
            [BadSpan(*each.empty_s, "") for each in quiet], frames_s, frames_s
        )
        self.decoded_frames = np.repeat(np.arange(len(logits)), visits)


def decode_hearings(hearings: Sequence[Hearing]) -> list[StatePath]:
    """Decode each hearing's states, and return the paths in the sounds' own frames."""
    paths = decode_together([each.state[each.decoded_frames] for each in hearings])
    return [
        StatePath(path.states, np.append(each.decoded_frames, len(each.state))[path.edges])
        for each, path in zip(hearings, paths, strict=True)
    ]
