"""What is known of one span of data, as plain values. The answer's rules and the warnings read only these."""

from typing import NamedTuple


class Facts(NamedTuple):
    """The defaults are those of exactly timed jumps of a Markov chain in a steady state."""

    # The system.
    absorbing: bool = False  # a label is entered and never left
    relaxing: bool = False  # trajectories start and end in different states
    drifts: bool = False  # the flow changed within the span
    triples_remember: bool = False  # the next state depends on the one before
    pooling_explains_memory: bool = False
    far_frames_misfit: bool = False  # frames far apart do not follow from those close together
    estimates_disagree: bool = False

    # The molecules.
    drives_differ: bool = False
    differ_in_turn: bool = False  # they are pieces of one record, or a before and an after
    hidden_by_pooling: float = 0.0  # about the rate that their differences hide
    sole_driver: str | None = None  # a molecule without which the rest look like equilibrium

    # A raw signal.
    is_signal: bool = False
    from_samples: bool = False  # the answer rests on sums of its samples, and not on its labels
    uneven_times: bool = False  # no one frame time explains them
    flat: bool = False  # it has dead stretches
    looks_like_jumps: bool = False  # though it was given as continuous

    # The detector.
    response: int | None = None
    odd_stays: bool = False  # too many or too few last one or two frames
    framed: bool = False  # the time between frames is known
    undeclared_frames: bool = False  # they look like frames, but that time is not known
    undeclared_odd_stays: bool = False
    tick: float | None = None  # the time between undeclared frames, where the stays show it
    uneven_samples: bool = False
    missed: float | None = None  # the share of the jumps that fall between frames
    detector_makes_flow: bool = False

    # The estimates.
    has_rate: bool = True  # by edges
    cycles_known: bool = True  # the estimates by cycles and by edges both have a lower limit
    cycles_precise: bool = True  # the one by cycles is about as precise
    frames_fitted: bool = False  # the estimate by frames found lags to use
    frames_low: float | None = None
    frames_bounded: bool = False  # it has an upper limit

    @property
    def steady(self) -> bool:
        return not (self.absorbing or self.relaxing)

    @property
    def is_mixture(self) -> bool:
        """The span holds a before and an after, and not molecules that differ."""
        return self.drifts and (self.differ_in_turn or not self.drives_differ)

    @property
    def hides_states(self) -> bool:
        return self.triples_remember and not self.pooling_explains_memory

    @property
    def unlike(self) -> bool:
        """The molecules differ, in their rates or in their drives."""
        return self.pooling_explains_memory or self.drives_differ

    @property
    def unsettled(self) -> bool:
        """The stays are odd, and the user has not said what the detector does."""
        return self.odd_stays and self.response is None

    @property
    def distorted(self) -> bool:
        """A detector shapes the labels, or may."""
        if self.response is None:
            return self.odd_stays or self.undeclared_odd_stays
        return self.response > 0

    @property
    def remembers(self) -> bool:
        """No Markov chain fits. A detector shapes triples and stays too, so then only far frames tell."""
        return self.far_frames_misfit or (not self.distorted and (self.hides_states or self.odd_stays))
