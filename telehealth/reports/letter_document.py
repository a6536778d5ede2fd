"""A letter in words: one copy for the referrer, and another for the patient."""

from datetime import datetime

from django.utils import dateformat
from django.utils.translation import gettext as _

from ml.core.result import Json
from signals.messages import from_english
from telehealth.accounts.models import User
from telehealth.core.text import isolated
from telehealth.examinations.results import verdict_for
from telehealth.languages.text import translated
from telehealth.reports import drawing
from telehealth.reports.letter_content import ForReferrer, Letter
from telehealth.reports.models import Report
from telehealth.reports.retracting import is_withdrawn


def letter_document(report: Report, content: Json, letter: Letter, reader: User) -> Json:
    """Word a letter, which `shown_to` has already cut to its reader, in the active language."""
    clinical = letter.for_referrer
    if clinical:
        copy = _for_referrer(content, letter, clinical, reader)
    else:
        copy = _for_patient(content, letter, reader)
    simulated = _("Simulated: this sound comes from a simulator, not a person.")
    return copy | {
        "is_clinical": bool(clinical),
        "date": _day(report.signed_at or report.created_at, reader),
        "alerts": [*_since_signed(report, letter, reader), *[simulated] * letter.is_simulated],
        "limit": translated(letter.limit),
        "closing": _("Yours sincerely,"),
    }


def _for_referrer(content: Json, letter: Letter, clinical: ForReferrer, reader: User) -> Json:
    to = letter.addressee
    verdict = next(one for one in content["verdicts"] if one["id"] == letter.verdict)
    how = "heard live in a video visit" if verdict["heard_live"] else "recorded"
    rows = [*clinical.history, *clinical.lines, _comparison(clinical, reader)]
    rows += [("Marked", "\n".join(clinical.marks))] if clinical.marks else []
    return {
        "to": "\n".join(filter(None, (to.name, to.address))) if to else "",
        "greeting": f"Dear {isolated(to.name)}," if to else "Dear colleague,",
        "opening": "Thank you for referring this patient. " * bool(to)
        + f"This is my reading of the examination that was {how} on "
        + f"{_day(letter.recorded_at, reader)}.",
        "title": letter.label,
        "findings": clinical.findings,
        "note": verdict["note"],
        "plan": clinical.plan,
        "rows": rows,
        "strip": _strip(clinical),
        "machine": clinical.machine
        and f"My verdict takes the place of the automatic answer, which was: {clinical.machine}",
        "copied": "The patient has a copy in plain words.",
        "appendix": "Appendix: the automatic analysis. The letter's verdict takes its place.",
    }


def _for_patient(content: Json, letter: Letter, reader: User) -> Json:
    to = letter.addressee
    addressed = _("There is also a letter for your doctor, %(name)s.")
    return {
        "to": "",
        "greeting": _("Dear %(name)s,") % {"name": isolated(content["patient"])},
        "opening": _("This letter is about your exam of %(day)s.")
        % {"day": _day(letter.recorded_at, reader)},
        "title": translated(letter.label),
        "findings": " ".join(map(translated, letter.plain_findings)),
        "figures": " ".join(translated(from_english(one)) for one in letter.plain_figures),
        "plan": " ".join(map(translated, letter.plain_plan)),
        "if_worse": _("If you feel worse, or anything here is unclear, contact your clinic."),
        "copied": addressed % {"name": isolated(to.name)} if to else "",
        "appendix": _("The medical details"),
    }


def _strip(clinical: ForReferrer) -> Json | None:
    if picture := clinical.picture:
        return {"title": picture.title, "svg": picture.svg, "tallest_cm": 5.6}
    strip = clinical.strip
    return strip and {"title": strip["title"], "svg": drawing.svg(strip), "tallest_cm": 4.4}


def _comparison(clinical: ForReferrer, reader: User) -> tuple[str, str]:
    if not (earlier := clinical.earlier):
        return "Last time", "There is no earlier examination of this kind to compare."
    said = f"{_day(earlier.recorded_at, reader)}: {earlier.verdict or 'no verdict was given.'}"
    return "Last time", "\n".join(filter(None, (said, clinical.change)))


def _since_signed(report: Report, letter: Letter, reader: User) -> list[str]:
    """Say if the letter no longer stands, since its own words can never change."""
    if is_withdrawn(report):
        return [_("This letter is withdrawn. Do not act on it: the reason is below.")]
    latest = verdict_for(reader, report.examination) if report.examination else None
    if latest is None or str(latest.pk) == letter.verdict:
        return []
    words = latest.words if letter.for_referrer else " ".join(latest.plain_words)
    replaced = _("A later reading, of %(day)s, takes the place of this letter.")
    return [f"{replaced % {'day': _day(latest.created_at, reader)}} {words}"]


def _day(moment: datetime, reader: User) -> str:
    return dateformat.format(moment.astimezone(reader.zone), _("j F Y"))
