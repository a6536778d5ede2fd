"""The fit check, as a recording of its own."""

from ml.analysis import PIPELINES
from telehealth.exams.kind import ExamKind, Pages
from telehealth.exams.measures import Audience, Measure
from telehealth.exams.options import Option

FIT = ExamKind(
    label="Earbud fit check",
    pipeline=PIPELINES["fit"],
    measures=(
        Measure("seal", "Seal", audience=Audience.EVERYONE),
        Measure("earprint_distance", "Earprint distance", "{:.2f}"),
        Measure("same_wearer", "Same wearer"),
    ),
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
