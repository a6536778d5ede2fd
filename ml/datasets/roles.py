"""Telling from their names which signals of a record are the ear, the ECG and the stethoscope."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from signals.decode import ChannelChoiceError
from signals.decode.channels import choose

_EAR = r"(?:in|l|r|left|right)?ear(?:bud|phone|piece|canal|mic)?s?(?:l|r|left|right)?|iem|buds?"
_MICROPHONE = r"audio|mic|microphone"
_INWARD = r"in|inner|inward|internal|inear|iem|fb|feedback"
_OUTWARD = r"out|outer|outward|outside|ext|external|ambient|ref|reference|ff|feedforward"
_NOT_SOUND = r"acc\w*|gyr\w*|imu|ppg|pleth|temp\w*|eeg|spo|resp\w*|marker|quality|rate"
_ECG = r"e[ck]g\w*|(?:ml)?i{1,3}|av[rlf]|lead"
_STETHOSCOPE = r"steth\w*|pcg|phono\w*|littmann|eko|thinklabs"
_CHEST = r"chest|heart|heartsounds?"


@dataclass(frozen=True)
class RoleNames:
    """The names that the user gave. A role with none is recognised."""

    ear: tuple[str, ...] = ()
    ecg: str | None = None
    stethoscope: str | None = None


@dataclass(frozen=True)
class Roles:
    """Indices among a record's signals."""

    ears: tuple[int, ...]
    ecg: int | None
    stethoscope: int | None

    def describe(self, names: Sequence[str]) -> str:
        ecg, chest = ("none" if at is None else names[at] for at in (self.ecg, self.stethoscope))
        ears = " and ".join(names[index] for index in self.ears)
        return f"Ear: {ears}. ECG: {ecg}. Stethoscope: {chest}."


def assign_roles(names: Sequence[str], given: RoleNames) -> Roles:
    """Raises `ChannelChoiceError` if a given name is absent, or if the names leave it unsure."""
    ears, ecgs, chests = (
        choose(names, wanted) if any(wanted) else []
        for wanted in (given.ear, [given.ecg or ""], [given.stethoscope or ""])
    )

    def named(pattern: str, among: Sequence[int]) -> list[int]:
        return [
            index
            for index in among
            if any(re.fullmatch(pattern, word) for word in _words(names[index]))
        ]

    free = [index for index in range(len(names)) if index not in (*ears, *ecgs, *chests)]
    free = [index for index in free if not named(_NOT_SOUND, [index])]
    leads = named(_ECG, free) or [i for i in free if re.fullmatch(r"[vV][1-6]", names[i])]
    ecgs = ecgs or named(r"(?:ml)?ii", leads) or leads
    free = [index for index in free if index not in leads and not named(_OUTWARD, [index])]
    heard = named(_EAR, free)
    on_chest = named(_STETHOSCOPE, free) or named(_CHEST, [i for i in free if i not in heard])
    chests = chests or on_chest
    if not ears:
        heard = [index for index in heard or named(_MICROPHONE, free) if index not in on_chest]
        ears = named(_INWARD, heard) or heard
        if not 1 <= len(ears) <= 2:
            raise ChannelChoiceError("Name the ear's signal with --ear.", names)
    if len(chests) > 1:
        raise ChannelChoiceError("Name the stethoscope's signal with --stethoscope.", names)
    return Roles(tuple(ears), ecgs[0] if ecgs else None, chests[0] if chests else None)


def _words(name: str) -> list[str]:
    return re.findall(r"[a-z]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower())
