"""All that differs between kinds of exam. `ExamKind` needs only its first three fields."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from typing import Any, Generic, TypeVar

from ml.analysis import Options, Pipeline
from ml.core.outcome import Plots
from ml.core.result import Result
from ml.core.statements import Statement
from signals.audio import Audio
from signals.messages import Message, gettext_noop
from telehealth.exams.dangers import Limits, rate_dangers
from telehealth.exams.letters import Examined, LetterBody, main_figures
from telehealth.exams.options import Option
from telehealth.exams.plots import Mark, Plot, Row
from telehealth.exams.verdicts import FINDING, NEXT_STEP, WITHIN_WEEKS, Answers, Question

R = TypeVar("R", bound=Result)
StoredAnalysis = Any
"""An `Analysis` row. This package is below the models, and so cannot name them."""


@dataclass(frozen=True)
class StreamWindow:
    """The end of one stream, as a live reader is given it."""

    audio: Audio
    start_s: float = 0
    options: Options = field(default_factory=dict)
    memory: dict[str, Any] = field(default_factory=dict)
    """The reader's own, kept between its readings of the stream. It may be emptied at any time."""


@dataclass(frozen=True)
class LiveReader:
    """Looks at the end of a stream now and then. Watchers get its answer as `live.NAME`."""

    name: str
    read: Callable[[Sequence[StreamWindow]], Sequence[Mapping[str, Any] | None]]
    """Takes several streams at once, and gives each its reading, or None."""
    window_s: float
    every_s: float
    shortest_s: float
    full_rate: bool = False
    """Whether it needs the captured samples, not the trace."""
    on_request: bool = False
    """Whether it runs only while some watcher asks for it."""


@dataclass(frozen=True)
class Pages:
    """Templates, each given `recording` and `result`; and the way to the exam."""

    review: str = "recordings/review.html"
    summary: str = "recordings/figures.html"
    """The result in a few lines, for the review page and the visit room."""
    brief: str = "recordings/brief.html"
    """The result in one line, for a cardiologist's lists."""
    upload_label: str = ""
    """Its name in the upload form, if that is not its label."""
    upload_fields: str = ""
    """Inputs for that form, as `static/recordings/upload.js` describes."""
    task: str = gettext_noop("do an exam")
    """It ends the sentence "Your cardiologist asks you to"."""
    button: str = gettext_noop("Do the exam")
    second_try: str = ""
    """A template with other advice, for a patient whose last two tries had a poor signal."""
    route: str = ""
    """Of the page that leads a patient through it, by their id. Otherwise the upload form does."""


@dataclass(frozen=True)
class Purpose:
    """A longer form of an exam, which a cardiologist can ask for by name."""

    name: str
    label: str
    task: str
    """As `Pages.task`."""
    duration_s: int
    """The exam's page gets it as `?seconds=`. A recording much shorter does not answer it."""


Spot = Mapping[str, str]
"""A recording's `place` option, and its `posture` where that matters."""


@dataclass(frozen=True)
class Asking:
    """What answers a request for a kind of exam."""

    alternative: str = ""
    """The kind that does as well, for a patient who may lack this one's kit."""
    shortest_s: float = 0
    usual_places: tuple[Spot, ...] = ()
    """What a request that names none needs, of a patient who records place by place."""
    covered: Callable[[Any], Sequence[Spot]] = lambda result: ()
    """The named places at which a recording's result worked."""
    weakest: Callable[[Any], Sequence[Spot]] = lambda result: ()
    """The places of an examination's result that are most worth recording again."""
    in_a_sentence: Callable[[Sequence[Spot]], str] = lambda places: "it"
    """Names some places, for "Ask for … again"."""


@dataclass(frozen=True)
class Sensor:
    """One of several things that can do an exam. A recording names it in `capture.sensor`."""

    name: str
    exam_label: str
    label: str
    """As `Reporting.sensor`."""


@dataclass(frozen=True)
class ExtraPlot(Generic[R]):
    name: str
    label: str
    is_possible: Callable[[R], bool]
    draw: Callable[[StoredAnalysis], Plot | None]


@dataclass(frozen=True)
class Drawing(Generic[R]):
    """The plots that a report can include."""

    is_possible: Callable[[StoredAnalysis], bool]
    waves: Callable[[StoredAnalysis, float, float], tuple[list[Row], list[Mark]]]
    """Between two times in seconds."""
    beat: Callable[[StoredAnalysis], Plot | None]
    start_s: Callable[[R], float] = lambda result: 0
    """Where the waveform begins, unless an annotation places it."""
    strip: Callable[[StoredAnalysis], Plot | None] = lambda analysis: None
    """The waveform, where the kind can choose its whole stretch."""
    extras: tuple[ExtraPlot[R], ...] = ()


@dataclass(frozen=True)
class Reported(Generic[R]):
    """One of a report's results, as its reader may see it."""

    result: R
    made_at: datetime
    is_simulated: bool


@dataclass(frozen=True)
class Reporting(Generic[R]):
    """What reports and FHIR bundles say, beyond the measures and the statements."""

    facts: Callable[[R], Sequence[str | None]] = lambda result: ()
    """Short circumstances, for the line under the exam's title. Empty ones are left out."""
    notes: Callable[[R], Sequence[str | None]] = lambda result: ()
    """Sentences under the figures."""
    together: Callable[[Sequence[Reported[R]]], Sequence[str]] = lambda exams: ()
    """More under the last of these, which are the report's exams of this kind up to that one."""
    limit: str = ""
    """A last note on every result that has figures."""
    disclaimer: Callable[[R], Message | None] = lambda result: None
    """Why a result's figures must not be reported, if they must not."""
    letter: Callable[[Examined, Examined | None], LetterBody] = main_figures
    """Drafts the body of a letter from its examination and the one before that, if any."""
    drawing: Drawing[R] | None = None
    sensor: str = "Microphone"
    """Its line's name in a trend, and FHIR's type for a device that is not in the registry."""
    method: Callable[[R, str], str] = lambda result, key: ""
    """FHIR's method for a measure's key. By default it is the kind's label."""
    absence: Callable[[R, str], tuple[str, str] | None] = lambda result, key: None
    """FHIR's code and the words for why a measure has no value, where the kind knows better."""


def _latest_that_worked(results: Sequence[Result]) -> Result:
    return next((one for one in reversed(results) if one.status == "ok"), results[-1])


@dataclass(frozen=True)
class Examining:
    """How a kind's recordings make an examination, and how that is read and judged."""

    combine: Callable[[Sequence[Any]], Result] = _latest_that_worked
    """Makes the examination's result from those of its recordings, oldest first."""
    result_type: type[Result] | None = None
    """What `combine` returns, if that is a subclass of the pipeline's own type."""
    placed: Callable[[Any, Options], Result] = lambda result, options: result
    """Gives a stored result the place that its recording has, which an older one did not hold."""
    flags: Callable[[Any], Sequence[str]] = lambda result: ()
    """Reasons to see it first that none of its recordings has alone."""
    longest_break: timedelta = timedelta(minutes=20)
    """Recordings that are further apart than this are separate examinations."""
    questions: tuple[Question, ...] = (FINDING,)
    """The fields of its verdict, before those on what happens next."""
    suggested: Callable[[Any], Answers] = lambda result: {}
    """The details that the machine fills in from the examination's result."""
    answer_template: str = "reading/machine.html"
    """The machine's answer, which leads the reading room. It is given `result`."""
    template: str = "reading/plots.html"
    """The middle of the reading room. It is given `examination`, `recordings` and `result`."""
    change_template: str = "reading/side_by_side.html"
    """The body of Compare. It is given the recordings of `then` and of `now`, and their `pair`."""

    @property
    def all_questions(self) -> tuple[Question, ...]:
        return (*self.questions, NEXT_STEP, WITHIN_WEEKS)


@dataclass(frozen=True)
class Quantity:
    """A measure that a study compares with the reference value of the same key."""

    name: str
    label: str
    unit: str
    kind: str
    key: str


@dataclass(frozen=True)
class Studying:
    label: str
    """In the choice of a study's exams."""
    columns: tuple[str, ...]
    """The keys in an export's `exams.csv`."""
    screening_columns: tuple[str, ...] = ()
    """Those in `screening.csv`, which only cardiologists get."""
    quantities: tuple[Quantity, ...] = ()
    table_name: str = ""
    """With one, an export holds the analysis's table under this name, and never the sound."""


@dataclass(frozen=True)
class ExamKind(Generic[R]):
    label: str
    pipeline: Pipeline[R]
    devices: tuple[str, ...]
    """The kinds of device that usually do it. A patient with no device has `earphones`."""
    kit: tuple[str, ...] = ()
    """The answers to "What do you have?" with which it can work, if they are not its `devices`."""
    sensors: tuple[Sensor, ...] = ()
    device_label: str = ""
    """Its name in the device registry, if that is not its label."""
    options: tuple[Option, ...] = ()
    check_options: Callable[[Options], object] = lambda options: None
    """Raises `ValueError` for options that do not go together."""
    flags: Callable[[R], Sequence[str]] = lambda result: ()
    """A name for each reason why a cardiologist should see a result first."""
    statements: Callable[[R], Sequence[Statement]] = lambda result: ()
    """A result that worked, in a clinician's words, with the weightiest first."""
    dangers: Callable[[R, Limits], Sequence[str]] = rate_dangers
    """In a clinician's words, each reason why a result is urgent. By default, its heart rate."""
    place: Callable[[Options], Sequence[str]] = lambda options: ()
    """Labels for where on the body a recording was made."""
    annotation_labels: tuple[str, ...] = ()
    """The findings that a cardiologist is offered to mark, beside an artefact and a note."""
    purposes: tuple[Purpose, ...] = ()
    asking: Asking = field(default_factory=Asking)
    is_clinical: bool = True
    """If not, nobody reads, requests or reports it, and someone always waits for its result."""
    draw_failure: Callable[[Plots, str], str | None] = lambda plots, message: None
    """From a failed analysis, an SVG picture of where it failed."""
    keeps_raw_sound: bool = False
    """Whether an analysis stores the decoded sound, to be played."""
    live_readers: Callable[[], Sequence[LiveReader]] = lambda: ()
    preload: tuple[str, ...] = ()
    """Modules that a worker imports as it starts, so that the first recording does not wait."""
    pages: Pages = field(default_factory=Pages)
    examining: Examining = field(default_factory=Examining)
    reporting: Reporting[R] = field(default_factory=Reporting)
    studying: Studying | None = None
    """With it, a study can ask for the exam."""

    @property
    def name(self) -> str:
        return self.pipeline.kind

    def with_sensor(self, name: object) -> "ExamKind[R]":
        """The kind as it is called when that sensor does it."""
        for one in self.sensors:
            if one.name == name:
                reporting = replace(self.reporting, sensor=one.label)
                return replace(self, label=one.exam_label, reporting=reporting)
        return self

    def pipeline_options(self, options: Options) -> Options:
        wanted = (option.name for option in self.options if option.is_for_pipeline)
        return {name: options[name] for name in wanted if name in options}


def stored_as(result_type: type[R], analysis: StoredAnalysis) -> R:
    """Return the whole result of a finished analysis whose kind is known, for no reader."""
    return result_type.from_stored(analysis.result)
