"""What an artery analysis tells its reader: the cause, and what to do."""

from collections.abc import Sequence

from signals.aog.beats import MIN_BEATS
from signals.aog.exam import SonarExam
from signals.aog.probe import lowest_rate_hz
from signals.aog.sites import SitePair

TOO_SHORT = f"The recording is too short to hold {MIN_BEATS} beats. Record for 30 seconds."
LISTENING = "Listening. Keep still."
PAPER_WARNING = (
    "The paper's method is a baseline for comparison, and is often wrong by several m/s. "
    "Do not act on it."
)
PAPER_MESSAGES = {
    None: "Measured by the paper's method, over five beats.",
    "uncertain": "By the paper's method the far site's peak comes first, so there is no velocity.",
    "no_pulse": "The paper's method needs five clear beats at both sites. Move the earphones onto "
    "the pulse and record again.",
}
SETUP_MESSAGES = {
    None: "The earphones are working.",
    "no_tones": "No tone reaches the microphone. Push all three plugs fully in, turn the volume "
    "up, and keep each microphone right beside its earphone.",
    "left_missing": "The left tone is missing. Push both plugs fully into the splitter, and check "
    "that the earphone marked L lies beside its microphone.",
    "right_missing": "The right tone is missing. Push both plugs fully into the splitter, and "
    "check that the earphone marked R lies beside its microphone.",
    "mono": "This device plays in mono: both earphones get the same sound. Turn off “Mono audio” "
    "in its accessibility settings.",
    "voice_processing": "This device is applying voice processing, which changes the tones. Turn "
    "off noise reduction, voice isolation and automatic volume, or try another browser.",
    "too_loud": "The tones are too loud for the microphone. Turn the volume down to about half.",
    "too_quiet": "The tones are too faint. Turn the volume up, and go somewhere quiet.",
}
INDEX_REASONS = {
    "no_pulse": "No site gave a pulse that could be read.",
    "too_noisy": "The pulse was too faint for its shape to be read.",
    "vein": "A vein's wave was mixed with the artery's.",
    "no_second_wave": "No second wave stood out after the notch, which is common.",
    "no_shoulder": "No late shoulder stood out on the beat, which is common.",
    "implausible": "The beat's shape gave a figure that an artery cannot have.",
    "not_wrist": "It is read at the wrist, and there was no pulse from the wrist.",
}
STAGES = {
    "spectrum": "Spectrum",
    "iq": "I and Q",
    "waves": "Waves",
    "beats": "Beats",
    "timing": "Timing the two sites' beats",
}
"""An exam's stages, in order."""
STAGE_HINTS = {
    "spectrum": "Good: a sharp line at {tone_hz:g} Hz, 60 dB or more above the floor.",
    "iq": "Good: a thin line or arc. A ball is noise; far jumps are movement.",
    "waves": "Good: a steep rise and a slow fall, with every heartbeat.",
    "beats": "Good: beats that lie on each other, with no hump before the rise.",
}
_VEIN_ADVICE = "Move the neck earphone higher, to just under the angle of the jaw, and sit up."
_TIMED_AROUND_VEIN = "Both pulses were timed, but a vein's wave was mixed with the neck's."
_RANGE_WORDS = {
    "within": "This is within the common range of {range}.",
    "above": "This is above the common range of {range}.",
    "below": "This is below the common range of {range}.",
    "may_be_above": "This may be above the common range of {range}. The exam cannot tell for sure.",
    "may_be_below": "This may be below the common range of {range}. The exam cannot tell for sure.",
}
_MESSAGES = {
    None: "The pulse was clear at both sites.",
    "no_tones": "Neither tone ({left_hz:g} and {right_hz:g} Hz) is in the recording. Play them "
    "through the earphones while recording, with noise suppression and echo cancellation off.",
    "tone_missing": "The {silent} tone is missing, so there is no pulse wave velocity. Push both "
    "plugs fully into the splitter, centre the left-right balance and record again.",
    "no_pulse": f"Neither site shows {MIN_BEATS} clear beats. Feel for each pulse with a finger, "
    "strap the earphone over that spot, keep still and record again for 30 seconds.",
    "one_site": "No clear pulse at the {lost}, so there is no pulse wave velocity. Feel for the "
    "pulse there, strap the earphone over that spot and record again.",
    "same_pulse": "Both tones carry the same pulse, as happens with mono output or with both "
    "earphones on one site. Turn off mono audio, check the placement and record again.",
    "swapped": "The sides are swapped: the pulse reached the {far} before the {near}. Put the left "
    "earphone on the {far} and the right one on the {near}, and record again.",
    "vein": "The neck earphone picks up a vein as well as the artery, so there is no pulse wave "
    f"velocity. {_VEIN_ADVICE} Then record again.",
    "uncertain": "The pulse shows at both sites, but not clearly enough to time, so there is no "
    "pulse wave velocity. Press the earphones on more firmly, keep still and record for longer.",
}


def rate_too_low(rate_hz: int, tones_hz: tuple[float, float]) -> str:
    return (
        f"A sample rate of {rate_hz} Hz cannot carry the {max(tones_hz):g} Hz tone, which needs "
        f"at least {lowest_rate_hz(tones_hz):g} Hz. Record at 44.1 or 48 kHz with wired "
        "earphones; Bluetooth microphones lower the rate."
    )


def message(exam: SonarExam, pair: SitePair, tones_hz: tuple[float, float]) -> str:
    if exam.vein and not exam.fault:
        return _TIMED_AROUND_VEIN
    return _MESSAGES[exam.fault].format(
        far=pair.far,
        near=pair.near,
        left_hz=tones_hz[0],
        right_hz=tones_hz[1],
        silent=f"right ({pair.near})" if exam.far.trace.heard else f"left ({pair.far})",
        lost=pair.near if exam.far.beats else pair.far,
    )


def warnings(
    exam: SonarExam, pair: SitePair, path_length_m: float | None, index_site: str | None
) -> tuple[str, ...]:
    notes = []
    shortest_m, longest_m = pair.path_range_m
    if exam.transit and path_length_m is None:
        notes.append("No path length was given, so there is a transit time but no velocity.")
    if path_length_m and not shortest_m <= path_length_m <= longest_m:
        notes.append(
            f"A path of {path_length_m:g} m is unusual between the {pair.near} and the {pair.far}. "
            f"It is heart-to-{pair.far} less heart-to-{pair.near}, in metres."
        )
    if exam.vein and exam.transit:
        notes.append(f"A vein at the neck has widened the interval. {_VEIN_ADVICE}")
    if index_site and not exam.transit:
        notes.append(f"Incomplete exam: the rate and indices are the {index_site}'s alone.")
    if index_site and index_site != "wrist":
        notes.append(
            f"The augmentation index is the {index_site}'s. Do not compare it with the wrist's."
        )
    if dropouts := max(site.trace.dropouts if site.trace.heard else 0 for site in exam.sites):
        times = "once" if dropouts == 1 else f"{dropouts} times"
        notes.append(f"The sound was interrupted {times}; the beats affected were left out.")
    if any(site.beats and (site.beats.faults == "rhythm").mean() > 0.1 for site in exam.sites):
        notes.append("More than one beat in ten came early; those were left out.")
    return tuple(notes)


def range_words(place: str | None, pair: SitePair) -> str | None:
    """For the patient: where the velocity's whole interval lies against the usual range."""
    if place is None or pair.usual_pwv_m_s is None:
        return None
    lowest, highest = pair.usual_pwv_m_s
    return _RANGE_WORDS[place].format(range=f"{lowest:g} to {highest:g} metres a second")


def repeat_advice(count: int, wanted: int, spread_m_s: float | None, agreed_m_s: float) -> str:
    if spread_m_s is None:
        return "Measure once more, to check the first." if count else "Measure twice."
    apart = f"differ by {spread_m_s:g} metres a second"
    if count < wanted:
        return f"The two measurements {apart}. Measure a third time."
    if spread_m_s > agreed_m_s:
        return f"The measurements {apart}, so the middle value is given. Read it with care."
    return "The measurements agree. You have finished."


def live_advice(
    exam: SonarExam, pair: SitePair, sounding: Sequence[bool], lights: Sequence[bool | None]
) -> str:
    """One thing to do now. `sounding` and `lights` are the far site's, then the near site's."""
    if not any(sounding):
        return "The tones are not heard. Check the plugs and turn the volume up."
    if not all(sounding):
        return f"No tone from the {pair.names[sounding[0]]} earphone. Push its plug in fully."
    if exam.vein and lights[0]:
        return f"That is partly a vein. {_VEIN_ADVICE}"
    if not all(lights):
        lost = pair.names[bool(lights[0])]
        return f"Move the {lost} earphone a little, then hold still for three seconds."
    if exam.fault == "swapped":
        return f"The sides are swapped. Put the left earphone on your {pair.far}."
    if exam.fault == "same_pulse":
        return "Both earphones hear the same pulse. Turn off mono audio on this device."
    return "Both pulses found. Keep still and do not talk."
