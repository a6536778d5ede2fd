"""A report in words, for one reader. The page and the PDF both print this, and nothing else."""

from datetime import date, datetime
from typing import Any

from django.utils import dateformat
from django.utils.translation import get_language, pgettext
from django.utils.translation import gettext as _

from ml.disclaimer import NOTICE
from telehealth.accounts.language import writing_to
from telehealth.accounts.models import User
from telehealth.core.text import isolated
from telehealth.exams.plots import Plot
from telehealth.languages.notice import translation_notice
from telehealth.languages.phrasebook import translated
from telehealth.recordings import policy
from telehealth.recordings.models import Analysis
from telehealth.reports import drawing
from telehealth.reports.content import Exam, kind_of
from telehealth.reports.models import IN_PLAIN_WORDS, NEXT_STEPS, Conclusion, Report


def document(report: Report, content: dict[str, Any], reader: User) -> dict[str, Any]:
    """In the reader's language, but for what the cardiologist wrote."""
    with writing_to(reader):
        return _document(report, content, reader) | {"words": _words()}


def _words() -> dict[str, str]:
    """The PDF's own."""
    return {
        "language": (get_language() or "en")[:2],
        "title": _("Cardiology report"),
        "report": _("Report"),
        "patient": _("Patient"),
        "cardiologist": _("Cardiologist"),
        "visit": _("Visit"),
        "status": _("Status"),
        "signed": _("Signed"),
        "amended": _("amended below"),
        "conclusion": _("Conclusion"),
        "addendum": _("Addendum."),
        "signed_by": _("Signed by"),
        "next": _("What happens next"),
        "plain": _("In plain words"),
        "findings": _("Findings"),
        "not_measured": _("not measured"),
        "analysed_by": _("Analysed by"),
        "signed_electronically": _("Signed electronically by"),
        "on": pgettext("a date follows", "on"),
    }


def _document(report: Report, content: dict[str, Any], reader: User) -> dict[str, Any]:
    conclusion = Conclusion(content["conclusion"]) if content["conclusion"] else None
    return {
        "id": str(report.pk),
        "patient": content["patient"],
        "patient_email": content["patient_email"],
        "identity": _identity(content),
        "clinic": content.get("clinic"),
        "author": content["author"],
        "credentials": content.get("credentials", ""),
        "visit": content["visit_at"] and _when(content["visit_at"], reader),
        "signed": report.signed_at and _when(report.signed_at, reader),
        "conclusion": str(conclusion.label) if conclusion else "",
        "plain_conclusion": str(IN_PLAIN_WORDS[conclusion]) if conclusion else "",
        "next_step": str(NEXT_STEPS[conclusion]) if conclusion else "",
        "findings": content["findings"],
        "summary": content["summary"],
        "exams": [_exam(content["exams"][: n + 1], reader) for n in range(len(content["exams"]))],
        "addenda": [
            {
                "by": f"{isolated(addendum.author_name)}, {_when(addendum.signed_at, reader)}",
                "text": addendum.text,
            }
            for addendum in report.addenda.all()
        ],
        "notice": " ".join(filter(None, (translated(NOTICE), translation_notice()))),
    }


def _identity(content: dict[str, Any]) -> str:
    """A report that was signed before patients had these shows none."""
    born, number = content.get("birth_date"), content.get("record_number")
    facts = (
        born
        and _("born %(day)s") % {"day": dateformat.format(date.fromisoformat(born), _("j F Y"))},
        translated(content.get("sex") or ""),
        number and _("record number %(number)s") % {"number": number},
    )
    return ", ".join(filter(None, facts))


def _exam(so_far: list[Exam], reader: User) -> dict[str, Any]:
    """The last of these."""
    kind = kind_of(so_far[-1])
    blank = dict.fromkeys(kind.reporting.details)
    alike = [policy.shown_result(reader, blank | one) for one in so_far if one["kind"] == kind.name]
    exam = alike[-1]
    allowed = policy.shown_result(reader, dict.fromkeys(exam["values"], True))
    worked = exam["status"] == Analysis.Status.OK and not exam["for_comparison"]
    shown = kind.figures({key: value for key, value in exam["values"].items() if allowed[key]})
    device = exam["device"]
    facts = [
        _when(exam["made_at"], reader),
        exam["duration_s"] and f"{exam['duration_s']:.0f} s",
        device and f"{isolated(device['name'])} {isolated(device['serial'])}",
        *(fact and translated(fact) for fact in kind.reporting.facts(exam)),
    ]
    notes = [
        exam["is_simulated"] and "Simulated: this sound comes from a simulator, not a person.",
        not worked and f"No figures. {exam['message']}",
        *kind.reporting.notes(exam, reader.is_cardiologist),
        *kind.reporting.together(alike),
        *exam["warnings"],
        worked and kind.reporting.limit,
    ]
    return {
        "title": translated(": ".join(filter(None, (kind.label, exam.get("place"))))),
        "is_simulated": exam["is_simulated"],
        "facts": " · ".join(filter(None, facts)),
        "figures": [vars(one) | {"label": translated(one.label)} for one in shown]
        if worked
        else [],
        "notes": [translated(note) for note in notes if note],
        "plots": [
            *(
                {"title": translated(plot["title"]), "text": "", "svg": _drawn(plot)}
                for plot in exam["plots"]
            ),
            *map(_annotation, exam["annotations"]),
        ],
        "versions": ", ".join(f"{name} {one}" for name, one in sorted(exam["versions"].items())),
    }


def _annotation(note: dict[str, Any]) -> dict[str, Any]:
    start_s, end_s = f"{note['onset_s']:.2f}", f"{note['onset_s'] + note['duration_s']:.2f}"
    place = _("at %(start)s to %(end)s s") if note["duration_s"] else _("at %(start)s s")
    place %= {"start": start_s, "end": end_s}
    return {
        "title": f"{translated(note['title'])}, {place} ({isolated(note['author'])})",
        "text": note["text"],
        "svg": note["plot"] and _drawn(note["plot"]),
    }


def _drawn(plot: Plot) -> str:
    rows = [row | {"label": translated(row["label"])} for row in plot["rows"]]
    marks = [[place, translated(text)] for place, text in plot["marks"]]
    return drawing.svg(plot | {"axis": translated(plot["axis"]), "rows": rows, "marks": marks})


def _when(moment: datetime | str, reader: User) -> str:
    if isinstance(moment, str):
        moment = datetime.fromisoformat(moment)
    return dateformat.format(moment.astimezone(reader.zone), _("j F Y, H:i T"))
