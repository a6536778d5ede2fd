"""The fit check, as a recording of its own."""

from ml import analysis
from signals.messages import gettext_noop
from telehealth.exams.kind import ExamKind, Pages
from telehealth.exams.options import Option

FIT = ExamKind(
    label=gettext_noop("Earbud fit check"),
    pipeline=analysis.FIT,
    devices=("anc_earbuds",),
    options=(
        Option(
            "enrol",
            is_list=True,
            is_file=True,
            metavar="FILE",
            help="a probe recording of the known wearer; may be repeated",
        ),
        Option(
            "played",
            is_file=True,
            metavar="FILE",
            help="the music that was played in place of the probe",
        ),
    ),
    is_clinical=False,  # it says nothing of a patient's health
    pages=Pages(summary="earbuds/summary.html"),
)
KINDS = (FIT,)
