"""Why an ear's response to the test sound cannot be used. Each ends a sentence."""

from signals.messages import public

NOT_HEARD = public("response.not_heard", "the test sound is not in the recording")
STARTS_LATE = public("response.starts_late", "the recording starts after the test sound does")
STOPS_EARLY = public("response.stops_early", "the recording stops before the test sound ends")
PLAYED_SILENCE = public("response.played_silence", "the sound that was played is silent")
NOISE = public("response.noise", "noise covers the test sound")
