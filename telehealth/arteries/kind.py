"""The artery exam."""

import argparse

from ml import analysis
from ml.analysis import Options
from ml.artery import findings
from ml.artery.examination import ArteryExamination, examine
from ml.artery.path import BREASTBONE
from ml.artery.result import ArteryResult
from ml.core.context import Context
from ml.core.outcome import Plots
from signals.aog.sites import SITE_PAIRS
from signals.messages import Message, gettext_noop, public
from telehealth.arteries import notes
from telehealth.arteries.drawing import DRAWING
from telehealth.arteries.live import live_readers
from telehealth.arteries.questions import QUESTIONS
from telehealth.exams.kind import Examining, ExamKind, Pages, Quantity, Reporting, Studying
from telehealth.exams.letters import Examined, LetterBody
from telehealth.exams.options import CUFF, Option, number

_BY_THE_PAPER = public(
    "artery.for_comparison",
    "Analysed by the AOG paper's method, whose figures are for comparison only.",
)


def tone_pair(text: str) -> tuple[float, float]:
    if text.count(",") != 1:
        raise argparse.ArgumentTypeError("give two frequencies, such as 5000,7000")
    left, right = map(number, text.split(","))
    return left, right


def _check_options(options: Options) -> None:
    from ml.artery.pipeline import check_options  # not at the top: it is slow to load

    check_options(**ARTERY.pipeline_options(options))
    if options.keys() & set(CUFF):
        Context(cuff_mmhg=(options.get(CUFF[0], 0), options.get(CUFF[1], 0)))


def _draw_failure(plots: Plots, message: str) -> str | None:
    from ml.artery.picture import stages_svg

    return stages_svg(plots["stages"], message) if "stages" in plots else None


def _letter(now: Examined, last: Examined | None) -> LetterBody:
    from telehealth.arteries.letter import letter_body  # not at the top: it needs the models

    return letter_body(now, last)


def _disclaimer(result: ArteryResult) -> Message | None:
    return _BY_THE_PAPER if result.method == "paper" else result.path_words


def _method(result: ArteryResult, key: str) -> str:
    """A receiver must not read a neck-to-wrist velocity against carotid-femoral norms."""
    place = result.site_pair if key == "pwv_m_s" else result.index_site
    place = "neck" if key.startswith("carotid") else place
    details = ", ".join(filter(None, (place, result.posture)))
    return f"Earphone sonar ({details}); accuracy measured in simulation only"


def _absence(result: ArteryResult, key: str) -> tuple[str, str] | None:
    if key == "pwv_m_s" and result.pulse_transit_ms is not None:
        return "not-performed", "The path length was not measured."
    if key == "aix_percent" and result.status == "ok":
        return "unknown", result.aix_words or "No wave after the notch was found."
    return None


ARTERY: ExamKind[ArteryResult] = ExamKind(
    label=gettext_noop("Artery exam"),
    pipeline=analysis.ARTERY,
    devices=("earphones", "plug_in_board"),
    kit=("two_pairs",),
    options=(
        Option(
            "path_length_m",
            float,
            metavar="M",
            help="the true path, such as heart to wrist minus heart to neck, in metres",
        ),
        Option(
            "direct_length_m",
            float,
            metavar="M",
            help="for neck-femoral: the straight tape between the sites, of which 0.8 is the path",
        ),
        Option("path_from", choices=(BREASTBONE,)),
        Option("sites", choices=tuple(SITE_PAIRS), help="the two sites (neck-wrist)"),
        Option(
            "tones_hz",
            float,
            is_list=True,
            parse=tone_pair,
            metavar="LEFT,RIGHT",
            help="the tones (5000,7000)",
        ),
        Option(
            "method", choices=("foot", "paper"), help="`paper` is the published baseline (foot)"
        ),
        Option("posture", choices=tuple(notes.POSTURES), is_for_pipeline=False),
        *(Option(name, float, is_for_pipeline=False) for name in CUFF),
    ),
    check_options=_check_options,
    flags=findings.flags,
    statements=findings.statements,
    draw_failure=_draw_failure,
    live_readers=live_readers,
    preload=("ml.artery.pipeline", "ml.artery.live"),
    pages=Pages(
        review="arteries/review.html",
        summary="arteries/summary.html",
        brief="arteries/brief.html",
        upload_fields="arteries/upload_fields.html",
        task=gettext_noop("measure your arteries"),
        button=gettext_noop("Measure my arteries"),
        second_try="arteries/second_try.html",
        route="artery_exam",
    ),
    examining=Examining(
        combine=examine,
        result_type=ArteryExamination,
        flags=findings.flags,
        longest_break=notes.SITTING,
        questions=QUESTIONS,
        answer_template="arteries/answer.html",
        template="arteries/reading.html",
        change_template="arteries/change.html",
    ),
    reporting=Reporting(
        letter=_letter,
        facts=notes.facts,
        notes=notes.notes,
        together=notes.sitting,
        limit=gettext_noop(
            "The artery exam's accuracy is measured in simulation, not yet on people."
        ),
        disclaimer=_disclaimer,
        drawing=DRAWING,
        sensor="Earphones as a sonar",
        method=_method,
        absence=_absence,
    ),
    studying=Studying(
        "Artery exam",
        columns=(
            "heart_rate_bpm",
            "pulse_transit_ms",
            "pwv_m_s",
            "aix_percent",
            "radial_aix_percent",
            "carotid_aix_percent",
            "carotid_aix75_percent",
            "path_from",
        ),
        quantities=(
            Quantity("pwv", "PWV", "m/s", "aog", "pwv_m_s"),
            Quantity("aix", "AIx", "%", "aog", "aix_percent"),
            Quantity("radial_aix", "Radial AIx", "%", "aog", "radial_aix_percent"),
            Quantity("artery_heart_rate", "Heart rate (artery)", "bpm", "aog", "heart_rate_bpm"),
        ),
        # The pulse waves stand in for the sound, which holds whatever was said in the room.
        table_name="artery",
    ),
)
KINDS = (ARTERY,)
