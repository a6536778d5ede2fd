"""What the heart pipeline tells people. The web server loads this module, so it stays light."""

from signals.messages import Message, clinical, joined, public

SILENT = public(
    "heart.silent",
    "The recording is silent. Check that the right microphone is chosen and is not muted, "
    "then record again.",
)
NOT_NUMBERS = public(
    "heart.not_numbers",
    "The recording is damaged: some of its samples are not numbers. Record again.",
)
TOO_SHORT = public(
    "heart.too_short", "The recording lasts {seconds} s, under the 3 s limit. Record for 30 s."
)
MEASURED = public("heart.measured", "Found {beats} heartbeats, at {rate_bpm} a minute.")
TOO_FAST = public("heart.too_fast", "The heart beats too fast to count.")
PULSE_ONLY = public("heart.pulse_only", "Only the pulse could be heard, not the heart sounds.")

EAR_UNVALIDATED = public(
    "heart.ear_unvalidated",
    "The screening scores are not validated on real ear recordings: they were tested on chest "
    "recordings passed through a simulated ear.",
)
PHONE_UNTRIED = public(
    "heart.phone_untried",
    "It was recorded with a phone's own microphone, which has been tested only in simulation.",
)
MOTION_REMOVED = public(
    "heart.motion_removed",
    "Movement was removed by comparing the two ears. Sitting still is more reliable.",
)
SITE_MISSED = public(
    "heart.site_missed",
    "Track {track} has no usable heartbeat, so a murmur there could be missed.",
)
LEFT_OUT = public("heart.left_out", "{share} of the recording was left out, mostly for {cause}.")
FEW_BEATS = public(
    "heart.few_beats", "Few beats were clear, so the figures are rough. Record for 30 s, in quiet."
)
IRREGULAR = clinical(
    "heart.irregular", "The rhythm is irregular, so SDNN and RMSSD do not have their usual meaning."
)
MURMUR_INAUDIBLE = {
    "chest": public(
        "heart.murmur_inaudible",
        "A murmur cannot be judged: the recording holds too little heart sound in the murmur band. "
        "A quiet systole does not mean that there is no murmur.",
    ),
    "ear": public(
        "heart.murmur_inaudible_in_ear",
        "A murmur cannot be judged: the recording holds too little heart sound in the murmur band. "
        "A quiet systole in the reconstruction does not mean that there is no murmur.",
    ),
}

NO_HEART = clinical(
    "heart.no_heart", "No usable heartbeat was found. Follow the advice, and record again."
)
_MURMUR_DOUBTS = {
    "pulse": clinical(
        "murmur.pulse",
        "Only the pulse is heard, and no heart sounds. A recording at the chest would help.",
    ),
    "narrow_band": clinical(
        "murmur.narrow_band",
        "The recorder or its codec removed part of the band in which murmurs lie. Record again "
        "with voice processing off, and save as WAV or FLAC at 4 kHz or more.",
    ),
    "muffled": clinical(
        "murmur.muffled", "The recording holds almost nothing above 100 Hz, where murmurs lie."
    ),
    "noisy": clinical("murmur.noisy", "From 100 to 400 Hz the heart barely stands over the noise."),
    "few_beats": clinical(
        "murmur.few_beats", "Too few beats were clear. Record for 30 s, sitting still."
    ),
    "borderline": clinical(
        "murmur.borderline",
        "Something between the heart sounds may be a faint murmur, or noise. Listen to it, or "
        "record for 60 s in a quiet room.",
    ),
    "unsteady": clinical(
        "murmur.unsteady",
        "Noise that comes and goes, such as a voice, breath or rubbing, may hide a murmur. Record "
        "again, quiet and still.",
    ),
    "no_bass": clinical(
        "murmur.bass_lost",
        "A filter or a codec has removed the sound under 100 Hz, and may have removed a murmur "
        "too. Record again in a wide mode, with voice processing off, and save as WAV or FLAC.",
    ),
    "rumble": clinical(
        "murmur.rumble",
        "Mid-diastole is louder than systole from 45 to 170 Hz. That may be the rumble of mitral "
        "stenosis, or a third sound.",
    ),
    "other_phase": clinical(
        "murmur.other_phase", "The murmur in the other phase leaves no quiet to compare it with."
    ),
    "site_missed": clinical(
        "murmur.site_missed", "A site has no usable heartbeat, and may hide a murmur. Record again."
    ),
    "too_fast": clinical(
        "murmur.too_fast", "The heart is too fast for systole to be told from diastole."
    ),
    "phone": clinical(
        "murmur.phone",
        "None was heard, but a phone can filter one out unseen. A stethoscope would help.",
    ),
}
_REMEDIES = {
    ("muffled", "ear"): clinical(
        "murmur.brighter_ear", "Turn off any filter, try other earphones, or record at the chest."
    ),
    ("noisy", "ear"): clinical(
        "murmur.chest_hears_more",
        "A recording at the chest, even with a phone, would show more. Or seal the earphones and "
        "record for two minutes in quiet.",
    ),
    ("muffled", "chest"): clinical(
        "murmur.brighter_chest", "Turn off any filter, or choose the diaphragm or wide mode."
    ),
    ("noisy", "chest"): clinical(
        "murmur.louder_chest", "Press the sensor on bare skin in a quiet room, and record for 60 s."
    ),
}
NO_SYSTOLIC_MURMUR = clinical(
    "murmur.no_systolic", "There is no systolic murmur, but a diastolic one is not ruled out."
)
NO_LOUD_MURMUR = clinical(
    "murmur.no_loud", "There is no loud murmur, but a soft one is not ruled out."
)
NO_LOUD_SYSTOLIC_MURMUR = clinical(
    "murmur.no_loud_systolic", "There is no loud systolic murmur. Others are not ruled out."
)
ALL_FAINT = clinical(
    "murmur.all_faint",
    "No one place shows a murmur, but together they are too unclear to rule one out. Listen to "
    "them, or record again in a quiet room.",
)
PHASES_UNJUDGED = clinical(
    "murmur.phases_unjudged",
    "An earlier version analysed it, and its tests could miss one here. Analyse it again.",
)
_AT_THE_APEX = clinical("murmur.at_the_apex", "Record at the apex, lying on the left side.")
_AT_PLACE = clinical("murmur.at_place", "At {place}: {reason}")
PLACE_NAMES = {
    "aortic": "the aortic area",
    "pulmonary": "the pulmonary area",
    "erb": "Erb's point",
    "tricuspid": "the tricuspid area",
    "mitral": "the apex",
}
EXAMINED = public("heart.examined", "Recordings with a usable heartbeat: {usable} of {recordings}.")
UNPLUG_CHARGER = public(
    "advice.unplug_charger", "There is an electrical hum. Unplug the charger while you record."
)
TRY_OTHER_EAR = public("advice.other_ear", "Try the other ear.")
RHYTHM_DOUBTS = {
    "few_beats": clinical(
        "rhythm.few_beats",
        "Too few beats were clear to judge the rhythm. Record for 60 s, sitting still.",
    ),
    "unclear_beats": clinical(
        "rhythm.unclear_beats",
        "Many beats were too faint to time. Record for 60 s in a quiet room.",
    ),
    "uneven": clinical(
        "rhythm.uneven",
        "The beats are uneven, in no pattern that can be named. Record for 60 s, or get an ECG.",
    ),
    "interrupted": clinical(
        "rhythm.interrupted", "The rhythm has a pause or a change of pace. Listen, and get an ECG."
    ),
    "possible_pause": clinical(
        "rhythm.possible_pause",
        "A silence may be a pause or a lost contact. Listen to it, and record again or get an ECG.",
    ),
    "too_fast": clinical(
        "rhythm.too_fast",
        "The sound repeats about {rate_bpm} times a minute, and its beats cannot be told apart. "
        "Get an ECG now.",
    ),
}

_SOUNDS_LIKE = public(
    "heart.sounds_like", "No usable heartbeat was found: the recording sounds like {cause}."
)
_TOO_FAINT = public("heart.too_faint", "The heartbeat is too faint or unclear to measure.")
_AGAIN = public("heart.record_again", "Then record again.")
CAUSES = {
    "silence": public("cause.silence", "only silence or hiss"),
    "ticking": public("cause.ticking", "ticking or tapping"),
    "voice": public("cause.voice", "a voice"),
    "engine": public("cause.engine", "a machine or an electrical hum"),
    "rubbing": public("cause.rubbing", "rubbing or crackling"),
    "movement": public("cause.movement", "footsteps or other movement"),
    "noise": public("cause.noise", "background noise"),
    "gap": public("cause.gap", "sound that was lost"),
}
_PLACING = {
    "ear": public("advice.seal", "Press the earphones in until they seal, and sit still."),
    "chest": public("advice.hold_device", "Hold the device firmly and still on bare skin."),
}
_ADVICE = {
    "ticking": public("advice.ticking", "Move away from clocks, and keep the cable from tapping."),
    "voice": public("advice.voice", "Stay quiet, and ask others not to talk."),
    "engine": public("advice.engine", "Move away from fans and motors, and unplug the charger."),
    "rubbing": public(
        "advice.rubbing", "Keep hands, hair and clothes off the cable and the sensor."
    ),
    "movement": public("advice.movement", "Sit down and keep still."),
    "noise": public("advice.noise", "Move to a quieter place."),
    "gap": public("advice.gap", "Check the plug and the connection, and keep the screen on."),
}

LISTENING = public("live.listening", "Listening. Keep still.")
NO_SOUND = public("live.no_sound", "No sound is arriving. Check the microphone and its plug.")
CLEAR = public("live.clear", "Your heartbeat is clear. Keep still.")

# No pipeline says these now. Stored results do.
EARLIER_VERSION = clinical(
    "murmur.earlier_version",
    "An earlier version analysed it, and could not rule one out. Analyse it again.",
)
public(
    "heart.ear_band_empty",
    "A murmur cannot be judged: the ear signal holds no heart sound in the murmur band. A quiet "
    "systole in the reconstruction does not mean that there is no murmur.",
)
clinical(
    "murmur.louder_ear", "Seal the earphones and record for 60 s in quiet, or record at the chest."
)
public("advice.hold_stethoscope", "Hold the stethoscope firmly and still on bare skin.")


def murmur_reason(doubt: str, kind: str) -> Message:
    """Say why the answer is `unknown`, and what would help."""
    remedy = _REMEDIES.get((doubt, kind))
    return joined(_MURMUR_DOUBTS[doubt], remedy) if remedy else _MURMUR_DOUBTS[doubt]


def phase_reason(doubt: str, phase: str, kind: str) -> Message:
    """Say why one phase is `unknown`. Diastole is best heard at the apex."""
    reason = murmur_reason(doubt, kind)
    is_about_sound = doubt in ("noisy", "borderline", "rumble", "other_phase")
    return joined(reason, _AT_THE_APEX) if phase == "diastolic" and is_about_sound else reason


def at_place(place: str | None, reason: Message) -> Message:
    return _AT_PLACE.fill(place=PLACE_NAMES[place], reason=reason) if place else reason


def advice(obstacle: str | None, kind: str) -> Message:
    """Give the patient one thing to do about the reason for a bad span."""
    return _ADVICE.get(obstacle or "", _PLACING[kind])


def refused(obstacle: str | None, kind: str) -> Message:
    problem = _SOUNDS_LIKE.fill(cause=CAUSES[obstacle]) if obstacle else _TOO_FAINT
    return joined(problem, *dict.fromkeys([advice(obstacle, kind), advice(None, kind)]), _AGAIN)
