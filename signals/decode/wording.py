"""The decoder's warnings and refusals, in words for the file's owner."""

from signals.messages import public

LOSSY = public(
    "decode.lossy",
    "The file uses lossy compression, which can change faint sounds. WAV or FLAC is better.",
)
SPEECH_CODEC = public(
    "decode.speech_codec",
    "The file uses a speech codec, which removes much of the heart's sound, so a murmur "
    "cannot be ruled out. Set the recorder to WAV, FLAC or its highest quality.",
)
CLIPPED = public(
    "decode.clipped", "The sound is clipped: its peaks are cut flat. Lower the input volume."
)
TRUNCATED = public(
    "decode.truncated",
    "The file is truncated: it ends before its stated length. The part that is there was used.",
)
UNFINISHED_HEADER = public(
    "decode.unfinished_header",
    "The file's length was never filled in, so it may be truncated. All the sound in it was used.",
)
STALE_HEADER = public(
    "decode.stale_header",
    "The file holds more sound than its header says. All the sound in it was used.",
)
DAMAGED = public("decode.damaged", "Parts of the file are damaged, and were read as silence.")
GAPS = public(
    "decode.gaps",
    "The record has gaps, where nothing valid was recorded. They were read as silence.",
)
TOO_SLOW = public(
    "decode.too_slow",
    "The signal was sampled at {rate_hz} Hz, so it holds nothing above {top_hz} Hz. That "
    "can give the rate and rhythm, but lacks the band in which murmurs are heard.",
)

EMPTY = public("decode.empty", "The file is empty. Record again, or choose another file.")
TOO_LARGE = public(
    "decode.too_large",
    "The file is larger than the limit of {megabytes} MB. Send a shorter recording: 30 "
    "seconds is enough.",
)
RATE_OUTSIDE = public(
    "decode.rate_outside",
    "The sample rate of {rate_hz} Hz is outside the limits of {lowest} to {highest} kHz. "
    "Record again at 48 kHz.",
)
TOO_MANY_CHANNELS = public(
    "decode.too_many_channels",
    "The recording has {channels} channels, and the limit is {most}. Save only the "
    "channels that hold the sound.",
)
SIGNAL_RATE_OUTSIDE = public(
    "decode.signal_rate_outside",
    "The signal “{name}” is sampled at {rate_hz} Hz, outside the limits of {lowest} Hz to "
    "{highest} kHz. Choose another.",
)
TOO_LARGE_UNCOMPRESSED = public(
    "decode.too_large_uncompressed",
    "Uncompressed, the sound is larger than the limit of {megabytes} MB. Send a shorter "
    "recording, or fewer channels.",
)
TOO_LONG = public(
    "decode.too_long",
    "The recording is longer than the limit of {minutes} minutes. Send a shorter one: 30 "
    "seconds is enough.",
)
NOT_FOUND = public("decode.not_found", "The file was not found. Check its name and folder.")
UNREADABLE = public("decode.unreadable", "The file cannot be opened: {cause}.")
UNDECODABLE = public(
    "decode.undecodable",
    "The {container} file is damaged or incomplete, and its sound cannot be read. Save or "
    "record it again.",
)
NOT_NUMBERS = public(
    "decode.not_numbers", "The file is damaged: many of its samples are not numbers. Record again."
)
IS_RECORD = public(
    "decode.is_record", "This is a research record, not a sound file. Use the original."
)
NO_TRACK = public(
    "decode.no_track",
    "The file has no sound track that can be read. Record again with the microphone on.",
)
TRACK_DAMAGED = public(
    "decode.track_damaged", "The file is damaged: its sound track cannot be read. Record again."
)
MIXED_FORMATS = public(
    "decode.mixed_formats",
    "The file is damaged, or joins recordings of different formats. Send each recording by itself.",
)
LONE_HEADER = public(
    "decode.lone_header",
    "This is a WFDB header, without its signals. Put it and its signal files in one ZIP "
    "archive, and choose that.",
)
TOO_SHORT = public(
    "decode.too_short",
    "The recording is too short: {seconds} s of sound. At least {least} s is needed. "
    "Record again, for 30 seconds.",
)
CUT_SHORT = public(
    "decode.cut_short",
    "The file is damaged or cut short, and holds {seconds} s of sound. At least {least} s "
    "is needed. Record again, for 30 seconds.",
)
IS_FOLDER = public("decode.is_folder", "This is a folder, not a file. Name the recording itself.")
IS_DEVICE = public(
    "decode.is_device", "This is a device or a pipe, not a file. Name the recording itself."
)
NOT_AUDIO = public(
    "decode.not_audio",
    "This is not an audio file: {what}. Choose WAV, FLAC, AIFF, CAF, MP3, M4A, AAC, Ogg, "
    "Opus, WebM, WMA, AMR, a phone video, or an EDF or WFDB record.",
)
UNKNOWN_FORMAT = public(
    "decode.unknown_format",
    "This is not an audio file that Auricle can read, or its start is damaged. Choose "
    "WAV, FLAC, AIFF, CAF, MP3, M4A, AAC, Ogg, Opus, WebM, WMA, AMR, a phone video, or an "
    "EDF or WFDB record.",
)
IS_PDF = public("decode.is_pdf", "it is a PDF document")
IS_PICTURE = public("decode.is_picture", "it is a picture")
IS_ARCHIVE = public("decode.is_archive", "it is a ZIP archive or an office document")
IS_PLAYLIST = public("decode.is_playlist", "it is a playlist")
IS_TEXT = public("decode.is_text", "it holds text")
NO_CHANNEL_CHOSEN = public(
    "decode.no_channel_chosen", "The record holds {count} signals, and no channel was chosen."
)
NO_SUCH_CHANNEL = public("decode.no_such_channel", "The recording has no channel named “{name}”.")
REPEATED_CHANNEL = public(
    "decode.repeated_channel", "The recording has more than one channel named “{name}”."
)
CHOOSE_FROM = public("decode.choose_from", "Choose from: {names}.")
