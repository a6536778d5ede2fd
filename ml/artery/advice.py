"""Choosing what to tell people about an artery exam: the cause of a fault, and what to do."""

from collections.abc import Sequence

from ml.artery import wording
from ml.artery.path import PulsePath
from ml.artery.wording import LIVE_ADVICE, SITES
from signals.aog.beats import MIN_BEATS
from signals.aog.exam import SonarExam
from signals.aog.probe import lowest_rate_hz
from signals.aog.sites import SitePair
from signals.messages import Message


def rate_too_low(rate_hz: int, tones_hz: tuple[float, float]) -> Message:
    return wording.RATE_TOO_LOW.fill(
        rate_hz=rate_hz, tone_hz=f"{max(tones_hz):g}", lowest_hz=f"{lowest_rate_hz(tones_hz):g}"
    )


def message(exam: SonarExam, pair: SitePair, tones_hz: tuple[float, float]) -> Message:
    if exam.vein and not exam.fault:
        return wording.TIMED_AROUND_VEIN
    is_right = exam.fault == "tone_missing" and exam.far.trace.heard
    chosen = wording.FAULTS["right_tone_missing" if is_right else exam.fault]
    params = {
        "far": SITES[pair.far],
        "near": SITES[pair.near],
        "left_hz": f"{tones_hz[0]:g}",
        "right_hz": f"{tones_hz[1]:g}",
        "lost": SITES[pair.near if exam.far.beats else pair.far],
        "beats": MIN_BEATS,
    }
    return chosen.fill(**{name: one for name, one in params.items() if f"{{{name}}}" in chosen})


def warnings(
    exam: SonarExam, pair: SitePair, path: PulsePath, index_site: str | None
) -> tuple[Message, ...]:
    notes = []
    shortest_m, longest_m = pair.path_range_m
    if exam.transit and path.source is None:
        notes.append(wording.NO_PATH)
    if path.length_m and not shortest_m <= path.length_m <= longest_m:
        length_m, near, far = f"{path.length_m:g}", SITES[pair.near], SITES[pair.far]
        notes.append(
            wording.UNUSUAL_AORTIC_PATH.fill(length_m=length_m)
            if pair.is_aortic
            else wording.UNUSUAL_PATH.fill(length_m=length_m, near=near, far=far)
        )
    if exam.vein and exam.transit:
        notes.append(wording.VEIN_WIDENED)
    if index_site and not exam.transit:
        notes.append(wording.INCOMPLETE.fill(site=SITES[index_site]))
    if index_site and index_site not in ("wrist", "groin"):
        notes.append(wording.OTHER_SITE.fill(site=SITES[index_site]))
    if dropouts := max(site.trace.dropouts if site.trace.heard else 0 for site in exam.sites):
        several = wording.INTERRUPTED.fill(count=int(dropouts))
        notes.append(wording.INTERRUPTED_ONCE if dropouts == 1 else several)
    if any(site.beats and (site.beats.faults == "rhythm").mean() > 0.1 for site in exam.sites):
        notes.append(wording.EARLY_BEATS)
    return tuple(notes)


def live_advice(
    exam: SonarExam, pair: SitePair, sounding: Sequence[bool], lights: Sequence[bool | None]
) -> Message:
    """Give one thing to do now. `sounding` and `lights` are the far site's, then the near's."""
    if not any(sounding):
        return LIVE_ADVICE["no_tones"]
    if not all(sounding):
        return LIVE_ADVICE["tone_missing"].fill(site=SITES[pair.names[sounding[0]]])
    if exam.vein and lights[0]:
        return LIVE_ADVICE["vein"]
    if not all(lights):
        return LIVE_ADVICE["move"].fill(site=SITES[pair.names[bool(lights[0])]])
    if exam.fault == "swapped":
        return LIVE_ADVICE["swapped"].fill(site=SITES[pair.far])
    return LIVE_ADVICE["same_pulse" if exam.fault == "same_pulse" else "clear"]
