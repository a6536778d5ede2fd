"""One answer for a person, from the artery recordings of one occasion.

It reads results alone, so it serves stored ones too, of any release.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, fields, replace
from statistics import median

from ml.artery import wording
from ml.artery.path import BREASTBONE
from ml.artery.repeats import combine
from ml.artery.result import ArteryResult
from ml.artery.velocity import with_range, with_velocity
from ml.core.fields import ForGuests
from ml.core.runtime import WeightsError
from signals.aog.sites import DEFAULT_SITES, SITE_PAIRS, SitePair


@dataclass(frozen=True)
class Setting:
    """Two velocities can be combined or compared only if all of this is the same."""

    sites: str
    posture: str | None
    is_by_the_paper: bool
    is_from_breastbone: bool

    @classmethod
    def of(cls, result: ArteryResult) -> "Setting":
        sites = result.site_pair or DEFAULT_SITES
        return cls(sites, result.posture, result.method == "paper", result.path_from == BREASTBONE)

    @property
    def pair(self) -> SitePair:
        return SITE_PAIRS[self.sites]

    @property
    def is_comparable(self) -> bool:
        return not (self.is_by_the_paper or self.is_from_breastbone)


@dataclass(frozen=True, kw_only=True)
class ArteryExamination(ArteryResult):
    """Each figure is the median of the recordings in one setting. It lists no beats."""

    repeats_m_s: ForGuests[tuple[float, ...]] = ()
    """The velocity of each of those recordings that gave one, in order."""
    pooled_recordings: ForGuests[int] = 0
    """How many had their beats timed together, in place of a median."""
    counted: ForGuests[tuple[int, ...]] = ()
    """The indices in `recordings` of those that worked in this setting."""
    recordings: ForGuests[tuple[ArteryResult, ...]] = ()


def examine(results: Sequence[ArteryResult]) -> ArteryExamination:
    """Answer for the setting that says most: an aortic velocity first, and then the latest."""
    if not results:
        raise ValueError("An examination needs one recording or more.")
    if not (found := by_setting(results)):
        failed = next((one for one in results[::-1] if one.status == "poor_signal"), results[-1])
        return _begun(failed, results, ())

    def weight(one: ArteryExamination) -> tuple[bool, bool, bool, int]:
        setting = Setting.of(one)
        return setting.is_comparable, bool(one.pwv_m_s), setting.pair.is_aortic, one.counted[-1]

    return max(found, key=weight)


def by_setting(results: Sequence[ArteryResult]) -> list[ArteryExamination]:
    """Return an answer for each setting in which a recording worked."""
    groups: dict[Setting, list[int]] = {}
    for index, result in enumerate(results):
        if result.status == "ok":
            groups.setdefault(Setting.of(result), []).append(index)
    return [_joined(results, tuple(counted), setting.pair) for setting, counted in groups.items()]


def _begun(
    lead: ArteryResult, results: Sequence[ArteryResult], counted: tuple[int, ...]
) -> ArteryExamination:
    return replace(
        ArteryExamination(**{one.name: getattr(lead, one.name) for one in fields(ArteryResult)}),
        file=None,
        duration_s=round(sum(one.duration_s or 0 for one in results), 3),
        beats=None,
        sites=None,
        averaged_beats=None,
        counted=counted,
        recordings=tuple(results),
    )


def _joined(
    results: Sequence[ArteryResult], counted: tuple[int, ...], pair: SitePair
) -> ArteryExamination:
    alike = [results[index] for index in counted]
    timed = [one for one in alike if one.pwv_m_s]
    lead = max(reversed(alike), key=lambda one: (bool(one.pwv_m_s), not one.fault))
    joined = replace(
        _with_indices(_begun(lead, results, counted), alike),
        heart_rate_bpm=_median(alike, "heart_rate_bpm"),
        cuff_mmhg=next((one.cuff_mmhg for one in reversed(alike) if one.cuff_mmhg), None),
        vein=any(one.vein for one in timed) or lead.vein,
        warnings=tuple(dict.fromkeys(each for one in timed or [lead] for each in one.warnings)),
        repeats_m_s=tuple(one.pwv_m_s for one in timed if one.pwv_m_s),
    )
    return _with_median(joined, timed, pair) if len(timed) > 1 else _pooled(joined, alike, pair)


def _with_indices(joined: ArteryExamination, alike: Sequence[ArteryResult]) -> ArteryExamination:
    site = "wrist" if any(one.index_site == "wrist" for one in alike) else joined.index_site
    joined = replace(joined, index_site=site)
    at_site = [one for one in alike if one.index_site == site]
    for name, among in (("aix", at_site), ("radial_aix", at_site), ("carotid_aix", alike)):
        percent = _median(among, f"{name}_percent")
        why = {
            key: getattr(among[-1], key) if percent is None else None
            for key in (f"{name}_reason", f"{name}_words")
        }
        joined = replace(joined, **{f"{name}_percent": percent}, **why)  # type: ignore[arg-type]
    return replace(joined, carotid_aix75_percent=_median(alike, "carotid_aix75_percent"))


def _with_median(
    joined: ArteryExamination, timed: Sequence[ArteryResult], pair: SitePair
) -> ArteryExamination:
    timing = combine(joined.repeats_m_s, [i for one in timed if (i := one.pwv_interval_m_s)])
    wholes = [whole for one in timed if (whole := one.pwv_interval_with_tape_m_s)]
    joined = replace(
        joined,
        pwv_m_s=timing.median_m_s,
        pwv_interval_m_s=timing.interval_m_s,
        pulse_transit_ms=_median(timed, "pulse_transit_ms"),
        tape_margin_m_s=_median(timed, "tape_margin_m_s"),
        tape_share=_median(timed, "tape_share"),
        beats_used=sum(one.beats_used or 0 for one in timed),
    )
    whole = combine(joined.repeats_m_s, wholes).interval_m_s
    return with_range(joined, whole, pair) if whole and Setting.of(joined).is_comparable else joined


def _pooled(
    joined: ArteryExamination, alike: Sequence[ArteryResult], pair: SitePair
) -> ArteryExamination:
    """Time all the beats together, if some recording was refused for its noise alone."""
    kept = [one.averaged_beats for one in alike if one.averaged_beats]
    if len(kept) < 2 or not any(one.fault and one.averaged_beats for one in alike):
        return joined
    from ml.artery.pooling import pooled_delay  # not at the top: SciPy is slow to load

    delay = None
    with suppress(WeightsError):  # each recording's own result still stands
        delay = pooled_delay(kept, pair, joined.path_length_m)
    if delay is None:
        return joined
    pooled = replace(
        joined,
        message=wording.POOLED.fill(count=len(kept)),
        warnings=tuple(one for one in joined.warnings if one.code != wording.INCOMPLETE.code),
        fault=None,
        pulse_transit_ms=round(delay.ms, 1),
        beats_used=sum(far.count for far, _ in kept),
        pooled_recordings=len(kept),
    )
    if not joined.path_length_m:
        return pooled
    return with_velocity(pooled, delay.ms, delay.margin_ms, joined.path_length_m, pair)


def _median(results: Sequence[ArteryResult], key: str) -> float | None:
    known = [value for one in results if (value := getattr(one, key)) is not None]
    return round(median(known), 2) if known else None
