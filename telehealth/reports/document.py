"""A report in words, for one reader. The page and the PDF both print this, and nothing else."""

from datetime import date, datetime

from django.utils import dateformat
from django.utils.translation import get_language, pgettext
from django.utils.translation import gettext as _

from ml.core.result import Json
from ml.disclaimer import NOTICE
from signals.messages import Audience, from_english
from telehealth.accounts.language import writing_to
from telehealth.accounts.models import User
from telehealth.core.text import isolated
from telehealth.exams.kind import Reported
from telehealth.exams.plots import Plot
from telehealth.languages.notice import translation_notice
from telehealth.languages.text import translated
from telehealth.recordings.models import place_in_words
from telehealth.recordings.results import audience_of
from telehealth.reports import drawing
from telehealth.reports.content import exams_shown
from telehealth.reports.exams import QuotedAnnotation, ReportedExam
from telehealth.reports.letter_content import Letter
from telehealth.reports.letter_document import letter_document
from telehealth.reports.models import IN_PLAIN_WORDS, NEXT_STEPS, Conclusion, Report
from telehealth.reports.retracting import Retraction


def document(report: Report, content: Json, reader: User, *, appendix: bool = True) -> Json:
    """Word a report in the reader's language, but for what the cardiologist wrote.

    A letter's exams are its appendix, which can be left off.
    """
    letter = Letter.within(content)
    if letter and not appendix:
        content = content | {"exams": []}
    with writing_to(reader):
        shown = letter and letter.shown_to(audience_of(reader, report.patient_id))
        return _document(report, content, reader) | {
            "letter": shown and letter_document(report, content, shown, reader),
            "words": _words(),
        }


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


def _document(report: Report, content: Json, reader: User) -> Json:
    conclusion = Conclusion(content["conclusion"]) if content["conclusion"] else None
    audience = audience_of(reader, report.patient_id)
    exams = exams_shown(content, audience)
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
        "verdicts": [
            verdict | {"plain_words": " ".join(map(translated, verdict["plain_words"]))}
            for verdict in content.get("verdicts", ())
        ],
        "findings": content["findings"],
        "summary": content["summary"],
        "exams": [_exam(exams[: n + 1], reader, audience) for n in range(len(exams))],
        "addenda": [
            {
                "by": f"{isolated(addendum.author_name)}, {_when(addendum.signed_at, reader)}",
                "text": said.words(reader.zone)
                if (said := Retraction.within(addendum))
                else addendum.text,
            }
            for addendum in report.addenda.all()
        ],
        "notice": " ".join(filter(None, (translated(NOTICE), translation_notice()))),
    }


def _identity(content: Json) -> str:
    """A report that was signed before patients had these shows none."""
    born, number = content.get("birth_date"), content.get("record_number")
    facts = (
        born
        and _("born %(day)s") % {"day": dateformat.format(date.fromisoformat(born), _("j F Y"))},
        translated(content.get("sex") or ""),
        number and _("record number %(number)s") % {"number": number},
    )
    return ", ".join(filter(None, facts))


def _exam(so_far: list[ReportedExam], reader: User, audience: Audience) -> Json:
    """Put the last of these exams into words."""
    exam = so_far[-1]
    kind, result, device = exam.exam_kind, exam.result, exam.device
    facts = [
        _when(exam.made_at, reader),
        f"{exam.duration_s:.0f} s" if exam.duration_s else None,
        f"{isolated(device.name)} {isolated(device.serial)}" if device else None,
    ]
    simulated = _("Simulated: this sound comes from a simulator, not a person.")
    notes = [simulated if exam.is_simulated else None]
    figures = []
    if result and exam.has_figures:
        alike = [
            Reported(one.result, one.made_at, one.is_simulated)
            for one in so_far
            if one.kind == exam.kind and one.result
        ]
        figures = result.figures(audience, exam.figure_keys)
        facts += [translated(fact) for fact in kind.reporting.facts(result) if fact]
        notes += [*exam.statements, *kind.reporting.notes(result), *kind.reporting.together(alike)]
        notes += [*result.warnings, kind.reporting.limit]
    else:
        notes += [" ".join((_("No figures."), translated(result.message) if result else ""))]
        notes += result.warnings if result else ()
    versions = sorted(result.versions.items()) if result else []
    return {
        "title": ": ".join(filter(None, (translated(kind.label), place_in_words(exam.place)))),
        "is_simulated": exam.is_simulated,
        "facts": " · ".join(filter(None, facts)),
        "figures": [vars(one) | {"label": translated(one.label)} for one in figures],
        "notes": [translated(note) for note in notes if note],
        "plots": [
            *(
                {"title": _label(one["title"]), "text": "", "svg": _drawn(one)}
                for one in exam.plots
            ),
            *map(_annotation, exam.annotations),
        ],
        "versions": ", ".join(f"{name} {one}" for name, one in versions),
    }


def _annotation(note: QuotedAnnotation) -> Json:
    start_s, end_s = f"{note.onset_s:.2f}", f"{note.onset_s + note.duration_s:.2f}"
    place = _("at %(start)s to %(end)s s") if note.duration_s else _("at %(start)s s")
    place %= {"start": start_s, "end": end_s}
    title = place_in_words([part.capitalize() for part in note.title.split(", ")])
    return {
        "title": f"{title}, {place} ({isolated(note.author)})",
        "text": note.text,
        "svg": note.plot and _drawn(note.plot),
    }


def _label(english: str) -> str:
    """Translate a plot's words, which a report keeps in English."""
    return translated(from_english(english))


def _drawn(plot: Plot) -> str:
    rows = [row | {"label": _label(row["label"])} for row in plot["rows"]]
    marks = [[place, _label(text)] for place, text in plot["marks"]]
    return drawing.svg(plot | {"axis": _label(plot["axis"]), "rows": rows, "marks": marks})


def _when(moment: datetime | str, reader: User) -> str:
    if isinstance(moment, str):
        moment = datetime.fromisoformat(moment)
    return dateformat.format(moment.astimezone(reader.zone), _("j F Y, H:i T"))
