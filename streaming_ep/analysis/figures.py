"""What one span of data says of the system, and how labels say it. Each kind of signal has its own way."""

from typing import NamedTuple

from ..checks.observations import Observations
from ..estimates.frames.corrected_cycles import corrected_basis
from ..report import Answer, Bound, CorrectedCycle, Equilibrium, Flow, Kinetics, MeasuredCycle
from ..report.pictures import FlowPicture
from . import rules
from .answer import Candidates, choose_answer
from .cycle_table import corrected, measured_cycles
from .label_kinetics import label_kinetics


class Figures(NamedTuple):
    answer: Answer
    cycles: tuple[MeasuredCycle, ...] = ()
    corrected_basis: tuple[CorrectedCycle, ...] = ()
    levels: tuple[float, ...] | None = None
    signal_reason: str | None = None  # why the levels give no full figure
    kinetics: Kinetics | None = None
    flow: Flow | None = None
    flow_picture: FlowPicture | None = None
    test: Equilibrium | None = None  # where the labels' own does not apply


def label_answer(seen: Observations, test: Equilibrium, bound: Bound | None) -> Answer:
    candidates = Candidates(seen.labels.by_cycles, seen.labels.by_edges, seen.correction.estimate, bound)
    return choose_answer(candidates, seen.facts, test)


def from_labels(seen: Observations, test: Equilibrium, bound: Bound | None) -> Figures:
    by_frames = corrected_basis(seen.correction, seen.counts.labels)
    are_corrected = by_frames and rules.estimate_used(seen.facts) == "frames"
    cycles = corrected(by_frames) if are_corrected else measured_cycles(seen)
    return Figures(label_answer(seen, test, bound), cycles, by_frames, kinetics=label_kinetics(seen))
