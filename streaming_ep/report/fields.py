"""What a report holds. Rates are in k_B per time unit, intervals are 95%, and None means unknown."""

from dataclasses import dataclass, field, fields, is_dataclass, replace
from typing import Any, Literal, TypeVar

from ..common.labels import Label
from ..common.version import __version__
from .pictures import FlowPicture, TracePicture

SCHEMA = 1
MAX_LISTED_EDGES = 1_000
MAX_LISTED_STATES = 1_000


@dataclass(frozen=True)
class Estimate:
    rate: float | None
    low: float | None = None
    high: float | None = None
    reason: str | None = None  # why the rate, or else a bound, is None


@dataclass(frozen=True)
class FrameEstimate(Estimate):
    lags: tuple[int, int] | None = None  # in frames


@dataclass(frozen=True)
class Bound:
    """A one-sided lower limit that holds however many states the labels hide."""

    low: float | None
    method: str | None
    reason: str | None = None


@dataclass(frozen=True)
class Answer:
    """The one verdict and figure to quote. It is about the system; the estimates are about the labels."""

    verdict: Literal["driven", "undecided", "unconfirmed"]
    rate: float | None
    low: float | None
    high: float | None
    method: str
    reason: str | None = None  # why a value is None, or the verdict unconfirmed
    low_method: str | None = None  # the bound that gave `low`, if one did


NO_ANSWER = Answer("undecided", None, None, None, "edges", "no jump has been seen.")


@dataclass(frozen=True)
class Visible:
    """The irreversibility of the labels as given. Lumping puts it below the system's rate."""

    rate: float | None
    low: float | None
    high: float | None
    words: str | None  # the runs of stays that it was measured on
    reason: str | None = None


NO_VISIBLE = Visible(None, None, None, None, NO_ANSWER.reason)


@dataclass(frozen=True)
class VisibleDifference(Estimate):
    words: str | None = None


@dataclass(frozen=True)
class MeasuredCycle:
    """A cycle with the best affinity that the data give, in k_B."""

    states: tuple[Label, ...]
    affinity: float | None
    affinity_low: float | None
    affinity_high: float | None
    flux: float | None
    method: str  # "turns", "edges", or "frames" for a camera or a signal
    as_labelled: bool = False  # a detector or hidden states may make the system's differ


@dataclass(frozen=True)
class Visits:
    state: Label
    visits: int


@dataclass(frozen=True)
class CorrectedCycle:
    """A cycle of the graph that is left once the frames have been corrected."""

    states: tuple[Label, ...]
    affinity: float | None
    affinity_low: float | None
    affinity_high: float | None
    flux: float | None


@dataclass(frozen=True)
class Cycle:
    states: tuple[Label, ...]
    chord: tuple[Label, Label] | None
    forward: int
    reverse: int
    affinity: float | None
    affinity_low: float | None
    affinity_high: float | None
    flux: float | None
    contribution: float | None


@dataclass(frozen=True)
class Edge:
    states: tuple[Label, Label]
    forward: int
    reverse: int


@dataclass(frozen=True)
class Equilibrium:
    verdict: Literal["driven", "undecided"]
    p: float


@dataclass(frozen=True)
class Finding:
    """A warning: what was seen, what it does to the number, and what to do."""

    code: str
    message: str
    # From its row in checks/ranked.py, for the wording alone.
    remedy: str | None = field(default=None, repr=False, compare=False)
    in_methods: str | None = field(default=None, repr=False, compare=False)


@dataclass(frozen=True)
class Recent:
    """The latest window."""

    jumps: int
    elapsed: float
    by_cycles: Estimate
    by_edges: Estimate
    by_frames: FrameEstimate | None = None
    answer: Answer = NO_ANSWER
    visible: Visible = NO_VISIBLE


@dataclass(frozen=True)
class Wait:
    """How much more data a precision needs: 0 when it has been reached."""

    more_time: float | None
    more_jumps: int | None
    reason: str | None = None


@dataclass(frozen=True)
class Forecast:
    precision: float  # half the interval's width, over the rate
    by_cycles: Wait
    by_edges: Wait
    answer: Wait = Wait(None, None, NO_ANSWER.reason)


@dataclass(frozen=True)
class Power:
    """The answer and the estimates as dissipated power, in watts."""

    temperature: float
    by_cycles: Estimate
    by_edges: Estimate
    answer: Answer = NO_ANSWER


@dataclass(frozen=True)
class Rows:
    """What became of every row that was read. For arrays and wide tables, a row is one sample or label."""

    read: int = 0
    counted: int = 0
    left_out: dict[str, int] = field(default_factory=dict, hash=False)  # by the reason


@dataclass(frozen=True)
class Input:
    """What a monitor knows about its source."""

    read_as: tuple[str, ...]
    hints: tuple[str, ...]
    bad: int  # lines or messages that could not be used
    lost_messages: int | None  # None when loss cannot be checked
    repeated_messages: int
    rows: Rows = Rows()


@dataclass(frozen=True)
class Histogram:
    """Of one column of a signal, in equal bins."""

    low: float
    high: float
    counts: tuple[int, ...]


@dataclass(frozen=True)
class Signal:
    """How the samples were made into states."""

    levels: tuple[float, ...] | None  # where they were sought and found
    thresholds: tuple[tuple[float, ...], ...]  # for each column
    reason: str | None = None  # why the levels give no full figure
    histograms: tuple[Histogram, ...] = ()
    period: float | None = None
    learning: bool = False  # the thresholds may still change
    kind: str = "cut"  # or "levels", "molecules", "fret" or "continuous"
    travels: bool = False
    left_out: dict[str, int] = field(default_factory=dict, hash=False)  # samples, by the reason


@dataclass(frozen=True)
class Flow:
    """The estimate for continuous coordinates. It holds if they diffuse, and nothing else is hidden."""

    rate: float | None
    low: float | None
    high: float | None
    at_least: float | None  # holds without that, if nothing outside keeps time
    misfit: float | None  # as a share of the rate
    velocity: tuple[Estimate, ...] = ()  # the net speed of each angle or distance
    reason: str | None = None


@dataclass(frozen=True)
class StateKinetics:
    state: Label
    occupancy: float
    mean_dwell: float | None
    occupancy_low: float
    occupancy_high: float
    mean_dwell_low: float | None
    mean_dwell_high: float | None


@dataclass(frozen=True)
class RateConstant:
    """In jumps per time unit. In a dict, `from_` is "from"."""

    from_: Label
    to: Label
    rate: float
    low: float
    high: float


@dataclass(frozen=True)
class Kinetics:
    """The kinetic scheme. A signal's levels are numbered from the lowest, from 0."""

    states: tuple[StateKinetics, ...] = ()
    rates: tuple[RateConstant, ...] = ()
    method: str = "jumps"  # or "frames" or "signal"
    reason: str | None = None  # why there are none, or why they are apparent
    apparent: bool = False  # they depend on how they were measured, by more than their intervals allow
    moves_by: float | None = None  # the factor, where it could be measured


@dataclass(frozen=True)
class Condition:
    name: str
    jumps: int
    elapsed: float
    answer: Answer
    visible: Visible
    difference: Estimate | None  # its rate less the first condition's
    visible_difference: VisibleDifference | None
    labels: int = 0
    warnings: tuple[Finding, ...] = ()
    cycles: tuple[MeasuredCycle, ...] = ()
    kinetics: Kinetics | None = None
    flow: Flow | None = None


@dataclass(frozen=True)
class SinceChange:
    """What followed a change that no one announced."""

    start: float
    jumps: int
    elapsed: float
    answer: Answer
    visible: Visible = NO_VISIBLE
    cycles: tuple[MeasuredCycle, ...] = ()
    kinetics: Kinetics | None = None
    flow: Flow | None = None


@dataclass(frozen=True)
class ReportFields:
    """What the wording reads. `Report` adds the ways to show it."""

    schema: int
    labels: int
    jumps: int
    trajectories: int
    gaps: int
    states: int
    elapsed: float
    time_unit: str
    by_cycles: Estimate
    by_edges: Estimate
    noise_floor: float | None
    basis: tuple[Cycle, ...]
    edge_count: int
    edges: tuple[Edge, ...]  # the busiest MAX_LISTED_EDGES
    equilibrium: Equilibrium
    recent: Recent | None
    forecast: Forecast
    power: Power | None
    warnings: tuple[Finding, ...]
    input: Input | None = None
    version: str = __version__
    answer: Answer = NO_ANSWER
    by_frames: FrameEstimate | None = None  # None without frames
    corrected_basis: tuple[CorrectedCycle, ...] = ()
    at_least: Bound = Bound(None, None, NO_ANSWER.reason)
    edges_set_aside: int = 0  # by the estimate by cycles
    visits: tuple[Visits, ...] = ()  # the busiest first; past MAX_LISTED_STATES the middle is left out
    molecules: int = 0
    frame_time: float | None = None
    response: int | None = None
    visible: Visible = NO_VISIBLE
    cycles: tuple[MeasuredCycle, ...] = ()
    signal: Signal | None = None  # None for labels
    since_change: SinceChange | None = None
    # With conditions, the totals of what was counted are the whole run's, and all else is the present one's.
    conditions: tuple[Condition, ...] = ()
    condition: str | None = None
    condition_began: float | None = None
    flow: Flow | None = None  # None unless the coordinates are continuous
    kinetics: Kinetics | None = None  # None if they are
    trace_picture: TracePicture | None = field(default=None, repr=False, compare=False)
    flow_picture: FlowPicture | None = field(default=None, repr=False, compare=False)

    @property
    def present(self) -> "Condition | ReportFields":
        """Whose `jumps` and `elapsed` the estimates rest on."""
        return next((entry for entry in self.conditions if entry.name == self.condition), self)


def plain(value: Any) -> Any:
    """Without the fields that only the wording and the pictures use, which `repr` leaves out too."""
    if isinstance(value, tuple):
        return [plain(item) for item in value]
    if is_dataclass(value):
        return {f.name.rstrip("_"): plain(getattr(value, f.name)) for f in fields(value) if f.repr}
    if isinstance(value, dict):
        return dict(value)
    return str(value) if isinstance(value, str) else value


Figure = TypeVar("Figure", Estimate, Answer, Visible)


def scaled(figure: Figure, factor: float) -> Figure:
    rate, low, high = (None if x is None else x * factor for x in (figure.rate, figure.low, figure.high))
    return replace(figure, rate=rate, low=low, high=high)
