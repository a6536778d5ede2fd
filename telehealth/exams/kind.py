"""All that differs between kinds of exam. Only the first four fields of `ExamKind` are required."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from ml.analysis import Pipeline
from signals.audio import Audio
from telehealth.exams.dangers import Limits, rate_dangers
from telehealth.exams.measures import Audience, Figure, Measure
from telehealth.exams.options import Option
from telehealth.exams.plots import Mark, Plot, Row
from telehealth.exams.statements import Statement

Result = Mapping[str, Any]
Exam = Mapping[str, Any]
"""A result as a report keeps it: `status`, `message`, the measures in `values`, and the details."""
StoredAnalysis = Any
"""An `Analysis` row. This package is below the models, and so cannot name them."""


@dataclass(frozen=True)
class StreamWindow:
    """The end of one stream, as a live reader is given it."""

    audio: Audio
    start_s: float = 0
    options: Mapping[str, Any] = field(default_factory=dict)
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
    task: str = "do an exam"
    """It ends the sentence "Your cardiologist asks you to"."""
    button: str = "Do the exam"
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


@dataclass(frozen=True)
class Sensor:
    """One of several things that can do an exam. A recording names it in `capture.sensor`."""

    name: str
    exam_label: str
    label: str
    """As `Reporting.sensor`."""


@dataclass(frozen=True)
class ExtraPlot:
    name: str
    label: str
    is_possible: Callable[[Result], bool]
    draw: Callable[[StoredAnalysis], Plot | None]


@dataclass(frozen=True)
class Drawing:
    """The plots that a report can include."""

    is_possible: Callable[[StoredAnalysis], bool]
    waves: Callable[[StoredAnalysis, float, float], tuple[list[Row], list[Mark]]]
    """Between two times in seconds."""
    beat: Callable[[StoredAnalysis], Plot | None]
    start_s: Callable[[Result], float] = lambda result: 0
    """Where the waveform begins, unless an annotation places it."""
    strip: Callable[[StoredAnalysis], Plot | None] = lambda analysis: None
    """The waveform, where the kind can choose its whole stretch."""
    extras: tuple[ExtraPlot, ...] = ()


@dataclass(frozen=True)
class Reporting:
    """What reports and FHIR bundles say, beyond the measures."""

    details: tuple[str, ...] = ()
    """Further keys of the result that a signed report keeps. In an older report they are null."""
    facts: Callable[[Exam], Sequence[str | None]] = lambda exam: ()
    """Short circumstances, for the line under the exam's title. Empty ones are left out."""
    notes: Callable[[Exam, bool], Sequence[str | None]] = lambda exam, for_clinician: ()
    """Sentences under the figures."""
    together: Callable[[Sequence[Exam]], Sequence[str]] = lambda exams: ()
    """More under the last of these, which are the report's exams of this kind up to that one."""
    limit: str = ""
    """A last note on every result that has figures."""
    disclaimer: Callable[[Result], str] = lambda result: ""
    """Why a result's figures must not be reported, if they must not."""
    drawing: Drawing | None = None
    sensor: str = "Microphone"
    """Its line's name in a trend, and FHIR's type for a device that is not in the registry."""
    method: Callable[[Exam, str], str] = lambda exam, key: ""
    """FHIR's method for a measure's key. By default it is the kind's label."""
    absence: Callable[[Exam, str], tuple[str, str] | None] = lambda exam, key: None
    """FHIR's code and the words for why a measure has no value, where the kind knows better."""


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
class ExamKind:
    label: str
    pipeline: Pipeline
    measures: tuple[Measure, ...]
    devices: tuple[str, ...]
    """The kinds of device that usually do it. A patient with no device has `earphones`."""
    kit: tuple[str, ...] = ()
    """The answers to "What do you have?" with which it can work, if they are not its `devices`."""
    sensors: tuple[Sensor, ...] = ()
    device_label: str = ""
    """Its name in the device registry, if that is not its label."""
    options: tuple[Option, ...] = ()
    check_options: Callable[[Mapping[str, Any]], object] = lambda options: None
    """Raises `ValueError` for options that do not go together."""
    amend_result: Callable[[StoredAnalysis, dict[str, Any]], dict[str, Any]] = (
        lambda analysis, result: result
    )
    flags: Callable[[Result], Sequence[str]] = lambda result: ()
    """A name for each reason why a cardiologist should see a result first."""
    statements: Callable[[Result], Sequence[Statement]] = lambda result: ()
    """A result that worked, in a clinician's words, with the weightiest first."""
    dangers: Callable[[Result, Limits], Sequence[str]] = rate_dangers
    """In a clinician's words, each reason why a result is urgent. By default, its heart rate."""
    place: Callable[[Mapping[str, Any]], str] = lambda options: ""
    """Where on the body a recording was made. Those of one sitting are reported together."""
    purposes: tuple[Purpose, ...] = ()
    clinician_keys: tuple[str, ...] = ()
    """Keys of a result or its plots, at any depth, to hide as a clinicians' measure is."""
    is_clinical: bool = True
    """If not, nobody reads, requests or reports it, and someone always waits for its result."""
    draw_failure: Callable[[Mapping[str, Any], str], str | None] = lambda plots, message: None
    """From a failed analysis, an SVG picture of where it failed."""
    keeps_raw_sound: bool = False
    """Whether an analysis stores the decoded sound, to be played."""
    live_readers: Callable[[], Sequence[LiveReader]] = lambda: ()
    preload: tuple[str, ...] = ()
    """Modules that a worker imports as it starts, so that the first recording does not wait."""
    pages: Pages = field(default_factory=Pages)
    reporting: Reporting = field(default_factory=Reporting)
    studying: Studying | None = None
    """With it, a study can ask for the exam."""

    @property
    def name(self) -> str:
        return self.pipeline.kind

    def with_sensor(self, name: object) -> "ExamKind":
        """The kind as it is called when that sensor does it."""
        for one in self.sensors:
            if one.name == name:
                reporting = replace(self.reporting, sensor=one.label)
                return replace(self, label=one.exam_label, reporting=reporting)
        return self

    def figures(self, values: Result) -> list[Figure]:
        """Of the measures that are among the keys. A stored result may be older than a measure."""
        return [one.figure(values[one.key]) for one in self.measures if one.key in values]

    def is_detail(self, figure: Figure) -> bool:
        return any(one.is_detail for one in self.measures if one.key == figure.key)

    def patient_figures(self, values: Result) -> list[Figure]:
        shown = {one.key for one in self.measures if one.audience is Audience.EVERYONE}
        return [figure for figure in self.figures(values) if figure.key in shown]

    def pipeline_options(self, options: Mapping[str, Any]) -> dict[str, Any]:
        wanted = (option.name for option in self.options if option.is_for_pipeline)
        return {name: options[name] for name in wanted if name in options}
