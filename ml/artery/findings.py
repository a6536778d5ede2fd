"""An artery result in a clinician's words, and when it should be seen first."""

from ml.artery.examination import ArteryExamination, Setting
from ml.artery.repeats import AGREEMENT_M_S, combine
from ml.artery.result import PWV, ArteryResult
from ml.core.statements import Statement, Tone

_PLACES = {
    "within": "within",
    "above": "above",
    "below": "below",
    "may_be_above": "may be above",
    "may_be_below": "may be below",
}


def flags(result: ArteryResult) -> list[str]:
    """Flag a velocity over its path's limit, and a path that could have hidden one."""
    setting = Setting.of(result)
    if result.status == "ok" and setting.is_from_breastbone:
        return ["path_from_breastbone"]
    usual = setting.pair.usual_pwv_m_s
    is_high = setting.is_comparable and usual and (result.pwv_m_s or 0) > usual[1]
    return ["high_pwv"] if is_high else []


def statements(result: ArteryResult) -> list[Statement]:
    """Say the velocity and where it lies, for each setting, with the answering one first."""
    said = [_velocity(result)]
    if isinstance(result, ArteryExamination):
        repeats = combine(result.repeats_m_s)
        if (repeats.spread_m_s or 0) > AGREEMENT_M_S and not repeats.complete:
            said.append(Statement(Tone.DOUBT, "The repeats disagree", "A third is wanted."))
        others = [one for one in result.recordings if one.pwv_m_s]
        highest_last = sorted(others, key=lambda one: one.pwv_m_s or 0)
        by_setting = {Setting.of(one): one for one in highest_last}
        by_setting.pop(Setting.of(result), None)
        said += map(_velocity, by_setting.values())
    if result.vein and result.pwv_m_s:
        said.append(Statement(Tone.DOUBT, "Vein at the neck", "The timing is less reliable."))
    return said


def where_it_lies(result: ArteryResult) -> str:
    """Place a velocity against the range of its own path."""
    pair = Setting.of(result).pair
    path = f"{pair.near} to {pair.far}"
    if not pair.usual_pwv_m_s:
        return f"{path}, which has no usual range"
    lowest, highest = pair.usual_pwv_m_s
    scale = f"range of {lowest:g} to {highest:g}" if lowest else f"limit of {highest:g}"
    if not result.pwv_range:
        return f"against a {scale} from {path}"
    place = "under" if result.pwv_range == "within" and not lowest else _PLACES[result.pwv_range]
    return f"{place} the {scale} from {path}"


def for_age(result: ArteryResult) -> str:
    mean = result.pwv_mean_for_age_m_s
    return f"Healthy people of this age average {PWV.text(mean)} m/s." if mean else ""


def sureness(result: ArteryResult) -> str:
    """Say what a velocity rests on, and give its interval."""
    repeats, basis = combine(getattr(result, "repeats_m_s", ())), "One measurement"
    if pooled := getattr(result, "pooled_recordings", 0):
        basis = f"The pooled beats of {pooled} faint measurements"
    elif repeats.count > 1:
        basis = f"Median of {repeats.count} measurements, {PWV.text(repeats.spread_m_s)} apart"
    interval = result.pwv_interval_with_tape_m_s or result.pwv_interval_m_s
    if not interval:
        return f"{basis}."
    return f"{basis}; 95% interval {PWV.text(interval[0])} to {PWV.text(interval[1])}."


def cuff(result: ArteryResult) -> str | None:
    return "{:.0f}/{:.0f}".format(*result.cuff_mmhg) if result.cuff_mmhg else None


def _velocity(result: ArteryResult) -> Statement:
    setting, figure = Setting.of(result), f"PWV {PWV.text(result.pwv_m_s)} m/s"
    if setting.is_from_breastbone:
        return Statement(
            Tone.FINDING,
            "Not comparable: the neck-to-groin path was taped from the breastbone",
            "That path is far too short, so a stiff aorta can look normal. Get the straight length "
            "from neck to groin, enter it under each recording's Exam settings, and analyse again.",
        )
    if not result.pwv_m_s:
        why = "The path was not measured." if result.pulse_transit_ms else result.message
        return Statement(Tone.DOUBT, "No PWV", why)
    if setting.is_by_the_paper:
        return Statement(Tone.DOUBT, f"{figure} by the paper's method", "For comparison only.")
    pressure = f"cuff {cuff(result)} mmHg" if result.cuff_mmhg else "no cuff pressure"
    posture = (result.posture or "posture not given").replace("_", " ").capitalize()
    detail = (for_age(result), f"{posture}, {pressure}.", sureness(result))
    tone = {"within": Tone.CLEAR, None: Tone.REMARK}.get(result.pwv_range, Tone.DOUBT)
    return Statement(
        Tone.FINDING if flags(result) else tone,
        f"{figure}, {where_it_lies(result)}",
        " ".join(filter(None, detail)),
    )
