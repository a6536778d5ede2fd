"""What an artery analysis tells people. The web server loads this module, so it stays light."""

from signals.messages import clinical, public

TOO_SHORT = public(
    "artery.too_short", "The recording is too short to hold {beats} beats. Record for 30 seconds."
)
RATE_TOO_LOW = public(
    "artery.rate_too_low",
    "A sample rate of {rate_hz} Hz cannot carry the {tone_hz} Hz tone, which needs at "
    "least {lowest_hz} Hz. Record at 44.1 or 48 kHz with wired earphones; Bluetooth "
    "microphones lower the rate.",
)
PAPER_WARNING = public(
    "artery.paper_warning",
    "The paper's method is a baseline for comparison, and is often wrong by several m/s. "
    "Do not act on it.",
)
TIMED_AROUND_VEIN = public(
    "artery.timed_around_vein",
    "Both pulses were timed, but a vein's wave was mixed with the neck's.",
)
POOLED = public(
    "artery.pooled", "The beats of {count} measurements were timed together, to be sure enough."
)
NO_PATH = public(
    "artery.no_path", "No path length was given, so there is a transit time but no velocity."
)
UNUSUAL_PATH = public(
    "artery.unusual_path",
    "A path of {length_m} m is unusual between the {near} and the {far}. It is "
    "heart-to-{far} less heart-to-{near}, in metres.",
)
UNUSUAL_AORTIC_PATH = public(
    "artery.unusual_aortic_path",
    "A path of {length_m} m is unusual between the neck and the groin. It is 0.8 of the straight "
    "distance from one pulse to the other, in metres.",
)
FROM_BREASTBONE = public(
    "artery.from_breastbone",
    "The neck-to-groin path was measured from the breastbone, which makes a velocity far too "
    "low. It cannot be compared with any limit or any other exam. The straight distance from the "
    "neck to the groin is needed.",
)
NOT_LYING = public(
    "artery.not_lying",
    "The limit from neck to groin is for someone who is lying down, and this exam was done "
    "in another position.",
)
VEIN_WIDENED = public(
    "artery.vein_widened",
    "A vein at the neck has widened the interval. Move the neck earphone higher, to just "
    "under the angle of the jaw, and sit up.",
)
INCOMPLETE = public(
    "artery.incomplete", "Incomplete exam: the rate and indices are the {site}'s alone."
)
OTHER_SITE = public(
    "artery.other_site",
    "The augmentation index is the {site}'s. Do not compare it with the wrist's.",
)
INTERRUPTED_ONCE = public(
    "artery.interrupted_once", "The sound was interrupted once; the beats affected were left out."
)
INTERRUPTED = public(
    "artery.interrupted",
    "The sound was interrupted {count} times; the beats affected were left out.",
)
EARLY_BEATS = clinical(
    "artery.early_beats", "More than one beat in ten came early; those were left out."
)
SETUP_FAILED = public(
    "artery.setup_failed", "The earphones failed the set-up check, and the exam went ahead."
)
SITES = {
    "wrist": public("site.wrist", "wrist"),
    "neck": public("site.neck", "neck"),
    "ankle": public("site.ankle", "ankle"),
    "groin": public("site.groin", "groin"),
}
FAULTS = {
    None: public("artery.fault.clear", "The pulse was clear at both sites."),
    "no_tones": public(
        "artery.fault.no_tones",
        "Neither tone ({left_hz} and {right_hz} Hz) is in the recording. Play them "
        "through the earphones while recording, with noise suppression and echo cancellation "
        "off.",
    ),
    "tone_missing": public(
        "artery.fault.tone_missing",
        "The left ({far}) tone is missing, so there is no pulse wave velocity. Push both "
        "plugs fully into the splitter, centre the left-right balance and record again.",
    ),
    "no_pulse": public(
        "artery.fault.no_pulse",
        "Neither site shows {beats} clear beats. Feel for each pulse with a finger, strap the "
        "earphone over that spot, keep still and record again for 30 seconds.",
    ),
    "one_site": public(
        "artery.fault.one_site",
        "No clear pulse at the {lost}, so there is no pulse wave velocity. Feel for the pulse "
        "there, strap the earphone over that spot and record again.",
    ),
    "same_pulse": public(
        "artery.fault.same_pulse",
        "Both tones carry the same pulse, as happens with mono output or with both earphones "
        "on one site. Turn off mono audio, check the placement and record again.",
    ),
    "swapped": public(
        "artery.fault.swapped",
        "The sides are swapped: the pulse reached the {far} before the {near}. Put the left "
        "earphone on the {far} and the right one on the {near}, and record again.",
    ),
    "vein": public(
        "artery.fault.vein",
        "The neck earphone picks up a vein as well as the artery, so there is no pulse wave "
        "velocity. Move the neck earphone higher, to just under the angle of the jaw, and sit "
        "up. Then record again.",
    ),
    "uncertain": public(
        "artery.fault.uncertain",
        "The pulse shows at both sites, but not clearly enough to time, so there is no pulse "
        "wave velocity. Press the earphones on more firmly, keep still and record for longer.",
    ),
    "right_tone_missing": public(
        "artery.fault.right_tone_missing",
        "The right ({near}) tone is missing, so there is no pulse wave velocity. Push both "
        "plugs fully into the splitter, centre the left-right balance and record again.",
    ),
}
PAPER_MESSAGES = {
    None: public("artery.paper.clear", "Measured by the paper's method, over five beats."),
    "uncertain": public(
        "artery.paper.uncertain",
        "By the paper's method the far site's peak comes first, so there is no velocity.",
    ),
    "no_pulse": public(
        "artery.paper.no_pulse",
        "The paper's method needs five clear beats at both sites. Move the earphones onto the "
        "pulse and record again.",
    ),
}
INDEX_REASONS = {
    "no_pulse": public("artery.index.no_pulse", "No site gave a pulse that could be read."),
    "too_noisy": public(
        "artery.index.too_noisy", "The pulse was too faint for its shape to be read."
    ),
    "vein": public("artery.index.vein", "A vein's wave was mixed with the artery's."),
    "no_second_wave": public(
        "artery.index.no_second_wave", "No second wave stood out after the notch, which is common."
    ),
    "no_shoulder": public(
        "artery.index.no_shoulder", "No late shoulder stood out on the beat, which is common."
    ),
    "implausible": public(
        "artery.index.implausible", "The beat's shape gave a figure that an artery cannot have."
    ),
    "not_wrist": public(
        "artery.index.not_wrist", "It is read at the wrist, and there was no pulse from the wrist."
    ),
    "not_neck": public(
        "artery.index.not_neck", "It is read at the neck, and there was no pulse from the neck."
    ),
    "groin": public("artery.index.groin", "The groin gives no index."),
    "one_peak": public(
        "artery.index.one_peak", "The beat's two systolic waves could not be told apart."
    ),
}
RANGE_WORDS = {
    "within": public(
        "artery.range.within",
        "This is within the common range of {lowest} to {highest} metres a second.",
    ),
    "above": public(
        "artery.range.above",
        "This is above the common range of {lowest} to {highest} metres a second.",
    ),
    "below": public(
        "artery.range.below",
        "This is below the common range of {lowest} to {highest} metres a second.",
    ),
    "may_be_above": public(
        "artery.range.may_be_above",
        "This may be above the common range of {lowest} to {highest} metres a second. The "
        "exam cannot tell for sure.",
    ),
    "may_be_below": public(
        "artery.range.may_be_below",
        "This may be below the common range of {lowest} to {highest} metres a second. The "
        "exam cannot tell for sure.",
    ),
}
LIMIT_WORDS = {
    "within": public(
        "artery.limit.within", "This is under the usual limit of {highest} metres a second."
    ),
    "above": public(
        "artery.limit.above", "This is above the usual limit of {highest} metres a second."
    ),
    "may_be_above": public(
        "artery.limit.may_be_above",
        "This may be above the usual limit of {highest} metres a second. The exam cannot tell "
        "for sure.",
    ),
}

SETUP_MESSAGES = {
    None: public("artery.setup.clear", "The earphones are working."),
    "no_tones": public(
        "artery.setup.no_tones",
        "No tone reaches the microphone. Push all three plugs fully in, turn the volume up, "
        "and keep each microphone right beside its earphone.",
    ),
    "left_missing": public(
        "artery.setup.left_missing",
        "The left tone is missing. Push both plugs fully into the splitter, and check that "
        "the earphone marked L lies beside its microphone.",
    ),
    "right_missing": public(
        "artery.setup.right_missing",
        "The right tone is missing. Push both plugs fully into the splitter, and check that "
        "the earphone marked R lies beside its microphone.",
    ),
    "mono": public(
        "artery.setup.mono",
        "This device plays in mono: both earphones get the same sound. Turn off “Mono audio” "
        "in its accessibility settings.",
    ),
    "voice_processing": public(
        "artery.setup.voice_processing",
        "This device is applying voice processing, which changes the tones. Turn off noise "
        "reduction, voice isolation and automatic volume, or try another browser.",
    ),
    "too_loud": public(
        "artery.setup.too_loud",
        "The tones are too loud for the microphone. Turn the volume down to about half.",
    ),
    "too_quiet": public(
        "artery.setup.too_quiet",
        "The tones are too faint. Turn the volume up, and go somewhere quiet.",
    ),
}
LIVE_ADVICE = {
    "listening": public("artery.live.listening", "Listening. Keep still."),
    "no_tones": public(
        "artery.live.no_tones", "The tones are not heard. Check the plugs and turn the volume up."
    ),
    "tone_missing": public(
        "artery.live.tone_missing", "No tone from the {site} earphone. Push its plug in fully."
    ),
    "vein": public(
        "artery.live.vein",
        "That is partly a vein. Move the neck earphone higher, to just under the angle of the "
        "jaw, and sit up.",
    ),
    "move": public(
        "artery.live.move", "Move the {site} earphone a little, then hold still for three seconds."
    ),
    "swapped": public(
        "artery.live.swapped", "The sides are swapped. Put the left earphone on your {site}."
    ),
    "same_pulse": public(
        "artery.live.same_pulse",
        "Both earphones hear the same pulse. Turn off mono audio on this device.",
    ),
    "clear": public("artery.live.clear", "Both pulses found. Keep still and do not talk."),
}
REPEAT_ADVICE = {
    "twice": public("artery.repeat.twice", "Measure twice."),
    "again": public("artery.repeat.again", "Measure once more, to check the first."),
    "third": public(
        "artery.repeat.third",
        "The two measurements differ by {spread} metres a second. Measure a third time.",
    ),
    "differ": public(
        "artery.repeat.differ",
        "The measurements differ by {spread} metres a second, so the middle value is given. "
        "Read it with care.",
    ),
    "agree": public("artery.repeat.agree", "The measurements agree. You have finished."),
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
