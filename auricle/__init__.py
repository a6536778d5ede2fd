"""Heart sounds and arterial stiffness, from an array or a file, with no server.

`analyze` reads one recording, `examine` joins several of one person, and `example` simulates one.
Auricle is a pre-screening and research aid, not a cleared medical device.

>>> import auricle
>>> samples, rate_hz = auricle.example("chest", murmur="mid-systolic")
>>> result = auricle.analyze(samples, rate_hz=rate_hz, kind="chest")
>>> round(result.heart_rate_bpm), result.murmur
(72, 'present')
"""

from auricle.analyzing import analyze, examine
from auricle.examples import example
from auricle.results import (
    Analysis,
    ArteryAnalysis,
    ArteryExamination,
    BeatPicture,
    Examination,
    FitAnalysis,
    HeartAnalysis,
)

__all__ = [
    "Analysis",
    "ArteryAnalysis",
    "ArteryExamination",
    "BeatPicture",
    "Examination",
    "FitAnalysis",
    "HeartAnalysis",
    "analyze",
    "examine",
    "example",
]
