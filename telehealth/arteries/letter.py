"""The body of the vascular letter."""

from ml.artery import findings
from ml.artery.examination import ArteryExamination, Setting
from ml.artery.result import PWV, ArteryResult
from telehealth.arteries import charts, history
from telehealth.arteries.change import Change
from telehealth.arteries.notes import PULSE_SPEED
from telehealth.exams.letters import Examined, LetterBody, Picture

_TITLES = (
    "The averaged pulses",
    "The averaged pulses, and PWV on its scale",
    "The averaged pulses, PWV on its scale, and its trend",
)


def letter_body(now: Examined, last: Examined | None) -> LetterBody:
    result, recording = now.result, now.recordings[0]
    if not isinstance(result, ArteryExamination) or result.status != "ok":
        return LetterBody([("PWV", "Not measured: no recording gave a usable signal.")])
    points = history.points_of(recording.patient_id, now.author)
    point = history.point_of(recording.examination_id, result, points)
    trend = history.trend_up_to(point, points) if point else []
    picture = charts.for_letter(point, trend) if point else ""
    title = _TITLES[min(2, len(trend))]
    plain = [PULSE_SPEED.fill(speed=PWV.text(result.pwv_m_s))] if trend else []
    return LetterBody(
        lines=[*_velocity(result), *figures(result), ("Quality", _quality(result))],
        change=_change(point, points) if point and last else "",
        for_patient=plain,
        picture=Picture(title, picture) if picture else None,
    )


def figures(result: ArteryResult) -> list[tuple[str, str]]:
    """Return the pressure and the indices, each index under its own name."""
    rate = f"{result.heart_rate_bpm:.0f} bpm" if result.heart_rate_bpm else "rate not measured"
    cuff = f"{findings.cuff(result)} mmHg" if result.cuff_mmhg else "Not given"
    carotid = f"Not measured. {result.carotid_aix_words or ''}".strip()
    if result.carotid_aix_percent is not None:
        carotid = f"{result.carotid_aix_percent:z.0f}%"
    if result.carotid_aix75_percent is not None:
        carotid += f", or {result.carotid_aix75_percent:z.0f}% at 75 bpm"
    others = {
        "radial (P2 over P1)": result.radial_aix_percent,
        f"wave after the notch, at the {result.index_site}": result.aix_percent,
    }
    other = "; ".join(f"{one:.0f}% {name}" for name, one in others.items() if one is not None)
    rows = [("Cuff pressure", f"{cuff}; {rate}"), ("Carotid AIx", carotid), ("Other AIx", other)]
    return [(label, text) for label, text in rows if text]


def _velocity(result: ArteryExamination) -> list[tuple[str, str]]:
    lead, *others = findings.statements(result)
    if Setting.of(result).is_from_breastbone:
        said = f"{lead.title}, which makes a stiff aorta look normal."
    elif not result.pwv_m_s:
        said = "Not measured."
    else:
        said = f"{lead.title.removeprefix('PWV ')}. {findings.for_age(result)}".strip()
    also = " ".join(f"{one.title}." for one in others)
    return [("PWV", said), *[("Also", also)] * bool(also)]


def _quality(result: ArteryExamination) -> str:
    posture = (result.posture or "posture not given").capitalize()
    if not (result.pwv_m_s and Setting.of(result).is_comparable):
        return f"{posture}. No velocity can be reported from these recordings."
    path = f"path {result.path_length_m:.2f} m"
    if result.direct_length_m:
        path += f" (0.8 of the direct {result.direct_length_m:.2f} m)"
    return f"{findings.sureness(result)} {posture}, {path}, {result.beats_used} beats."


def _change(point: history.Point, points: list[history.Point]) -> str:
    """Compare with the last point in the same setting, which may not be the last examination."""
    earlier = [
        one for one in points if one.at < point.at and one.is_simulated == point.is_simulated
    ]
    change = Change.since_last(point, points)
    if change is None:
        return Change.between(earlier[-1], point, points).words if earlier else ""
    return f"Against {charts.day(change.then)}: {change.words}"
