"""Markov models with exact answers, and a seeded Gillespie simulator.

>>> round(hill().entropy_production, 6)
0.354743
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .arrays import Floats, Ints
from .compiling import compiled
from .display import path_text
from .errors import InputError
from .labels import Label
from .units import positive

__all__ = ["Model", "Trajectory", "hill", "ring"]

_CHUNK = 1 << 16


class Trajectory(NamedTuple):
    """States and the times at which they were entered, ready for `update_many(*trajectory)`."""

    labels: NDArray[Any]
    times: Floats


class Model:
    """A continuous-time Markov chain: `rates[from, to]`. It must be connected, with every edge both ways."""

    def __init__(self, rates: Mapping[tuple[Any, Any], float]) -> None:
        if not rates:
            raise InputError("a model needs at least one pair of rates.")
        self.rates = dict(rates)
        for (tail, head), rate in self.rates.items():
            positive(f"the rate of {path_text((tail, head))}", rate)
            if tail == head:
                raise InputError(f"{path_text((tail, head))} is not a jump: leave it out.")
            if (head, tail) not in rates:
                raise InputError(
                    f"{path_text((tail, head))} has no reverse rate, so its entropy is infinite."
                )
        self.states: list[Label] = list(dict.fromkeys(state for pair in rates for state in pair))
        code = {state: index for index, state in enumerate(self.states)}
        pairs = sorted((code[tail], code[head], rate) for (tail, head), rate in self.rates.items())
        self._tails, self._heads, self._rates = (np.array(column) for column in zip(*pairs, strict=True))
        self._exit_rates = np.bincount(self._tails, self._rates)
        self._require_connected()

    @cached_property
    def steady_state(self) -> dict[Label, float]:
        from scipy.sparse import csc_array, diags_array
        from scipy.sparse.linalg import spsolve

        flows = csc_array((self._rates, (self._heads, self._tails)), dtype=float) - diags_array(
            self._exit_rates
        )
        flows = flows.tocsc()
        weights = np.append(1.0, spsolve(flows[1:, 1:], -flows[1:, [0]].toarray().ravel()))
        if not (weights > 0).all():
            raise InputError("the rates span too many orders of magnitude to solve for the steady state.")
        return dict(zip(self.states, (weights / weights.sum()).tolist(), strict=True))

    @property
    def jump_rate(self) -> float:
        """Jumps per unit time in the steady state."""
        return math.fsum(self.steady_state[tail] * rate for (tail, _), rate in self.rates.items())

    @property
    def entropy_production(self) -> float:
        """The exact rate in k_B per unit time: Σ p_i k_ij ln(p_i k_ij / p_j k_ji)."""
        flow = {(tail, head): self.steady_state[tail] * rate for (tail, head), rate in self.rates.items()}
        total = math.fsum((f - flow[j, i]) * math.log(f / flow[j, i]) for (i, j), f in flow.items()) / 2
        return total if total > 1e-20 * self.jump_rate else 0.0  # rounding error, squared

    def affinity(self, cycle: Sequence[Label]) -> float:
        """The entropy of one turn, in k_B."""
        steps = zip(cycle, [*cycle[1:], cycle[0]], strict=True)
        return math.fsum(math.log(self.rates[tail, head] / self.rates[head, tail]) for tail, head in steps)

    def simulate(self, jumps: int, *, seed: Any = None) -> Trajectory:
        """One trajectory from the steady state, with `jumps + 1` labels."""
        return Trajectory(*map(np.concatenate, zip(*self.stream(jumps, seed=seed), strict=True)))

    def stream(self, jumps: int, *, seed: Any = None) -> Iterator[Trajectory]:
        """The same trajectory as `simulate`, in pieces of bounded size."""
        if jumps < 0:
            raise InputError(f"the number of jumps cannot be {jumps}.")
        random = np.random.default_rng(seed)
        mixed = len(set(map(type, self.states))) > 1
        labels = np.array(self.states, object if mixed else None)
        first = np.searchsorted(self._tails, np.arange(len(labels) + 1))
        state, time = int(random.choice(len(labels), p=list(self.steady_state.values()))), 0.0
        for done in range(0, jumps + 1, _CHUNK):
            draws = random.random((min(_CHUNK, jumps + 1 - done), 2))
            path = _walk(state, first, self._heads, self._rates / self._exit_rates[self._tails], draws)
            dwells = -np.log1p(-draws[:, 1]) / self._exit_rates[path[:-1]]
            times = np.cumsum(np.append(time, dwells))
            state, time = int(path[-1]), times[-1]
            yield Trajectory(labels[path[:-1]], times[:-1])

    def _require_connected(self) -> None:
        from scipy.sparse import coo_array
        from scipy.sparse.csgraph import connected_components

        if connected_components(coo_array((self._rates, (self._tails, self._heads))))[0] > 1:
            raise InputError("the model's states are not all connected, so it has no single steady state.")


def hill(m: float = 1.5, l: float = 0.5) -> Model:  # noqa: E741
    """Hill's transporter, in which M flowing down its gradient pumps L up its own.

    Each chemical potential difference is twice its parameter, in k_B T. `hill(0, 0)` is at equilibrium.
    """
    both_ways = {
        ("Ei", "EiM"): (2 * math.exp(m), 2),
        ("EiM", "EiML"): (1.5 * math.exp(-l), 1),
        ("EiML", "EoML"): (1, 1),
        ("EoML", "EoM"): (1, 1.5 * math.exp(l)),
        ("EoM", "Eo"): (2, 2 * math.exp(-m)),
        ("Eo", "Ei"): (1, 1),
        ("EiM", "EoM"): (1, 1),
    }
    rates: dict[tuple[str, str], float] = {}
    for (tail, head), (forward, back) in both_ways.items():
        rates[tail, head], rates[head, tail] = forward, back
    return Model(rates)


def ring(states: int = 3, affinity: float = 2.0) -> Model:
    """States 0 to n − 1 in a circle, with rates exp(±A / 2n)."""
    if states < 3:
        raise InputError(f"a ring needs three states or more, not {states}.")
    bias = math.exp(affinity / (2 * states))
    rates = {}
    for state in range(states):
        rates[state, (state + 1) % states], rates[(state + 1) % states, state] = bias, 1 / bias
    return Model(rates)


@compiled
def _walk(state: int, first: Ints, heads: Ints, chances: Floats, draws: Floats) -> Ints:
    path = np.empty(len(draws) + 1, np.int64)
    path[0] = state
    for step in range(len(draws)):
        edge, left = first[path[step]], draws[step, 0]
        while edge < first[path[step] + 1] - 1 and left >= chances[edge]:
            left -= chances[edge]
            edge += 1
        path[step + 1] = heads[edge]
    return path
