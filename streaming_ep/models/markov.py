"""A Markov model with exact answers, and a seeded Gillespie simulator."""

import copy
import math
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..common.arrays import Floats, Ints
from ..common.compiling import compiled_with_arrays
from ..common.display import path_text
from ..common.errors import InputError
from ..common.labels import Label
from ..common.units import positive

_CHUNK = 1 << 16


class Trajectory(NamedTuple):
    """States and the times at which they were entered, ready for `update_many(*trajectory)`.

    Parameters
    ----------
    labels, times
        Arrays of one length.

    Examples
    --------
    >>> Trajectory(np.array([0, 1]), np.array([0.0, 0.4])).labels.tolist()
    [0, 1]
    """

    labels: NDArray[Any]
    times: Floats


class Model:
    """A continuous-time Markov chain. It must be connected, with every edge both ways.

    Parameters
    ----------
    rates
        The rate constants, as a mapping {(from, to): rate} or a square matrix from row to column.

    Attributes
    ----------
    entropy_production, jump_rate, steady_state
        Their exact values.

    Examples
    --------
    >>> Model({("open", "shut"): 2, ("shut", "open"): 6}).jump_rate
    3.0
    """

    def __init__(self, rates: Mapping[tuple[Any, Any], float] | Any) -> None:
        rates = rates if isinstance(rates, Mapping) else _from_matrix(rates)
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
        self.labels: list[Label] = list(self.states)  # what an observer tells apart
        self._shown: Ints | None = None  # each state's place among those, once states are lumped

    def lump(self, labels: Mapping[Any, Any] | Sequence[Any]) -> "Model":
        """The same system, seen through a label for each of `states`. Only jumps between labels show."""
        named = (
            [labels.get(state, state) for state in self.states]
            if isinstance(labels, Mapping)
            else list(labels)
        )
        if len(named) != len(self.states) or len(set(named)) < 2:
            raise InputError(
                f"give a label for each of the {len(self.states)} states, and at least two that differ."
            )
        lumped = copy.copy(self)
        lumped.labels = list(dict.fromkeys(named))
        lumped._shown = np.array([lumped.labels.index(label) for label in named])
        return lumped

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
        """Jumps between labels per unit time, in the steady state."""
        flows = np.array(list(self.steady_state.values()))[self._tails] * self._rates
        return math.fsum(
            flows if self._shown is None else flows[self._shown[self._tails] != self._shown[self._heads]]
        )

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
        labels = label_array(self.labels)
        for codes, times in self.coded_stream(jumps, np.random.default_rng(seed)):
            yield Trajectory(labels[codes], times)

    def coded_stream(self, jumps: int, random: np.random.Generator) -> Iterator[tuple[Ints, Floats]]:
        """The pieces, with each label as its place in `labels`."""
        if jumps < 0:
            raise InputError(f"the number of jumps cannot be {jumps}.")
        first = np.searchsorted(self._tails, np.arange(len(self.states) + 1))
        state = int(random.choice(len(self.states), p=list(self.steady_state.values())))
        time = 0.0
        left = jumps + 1
        last = -1
        while left:
            draws = random.random((min(_CHUNK, left if self._shown is None else 8 * left), 2))
            path = _walk(state, first, self._heads, self._rates / self._exit_rates[self._tails], draws)
            dwells = -np.log1p(-draws[:, 1]) / self._exit_rates[path[:-1]]
            times = np.cumsum(np.append(time, dwells))
            state = int(path[-1])
            time = times[-1]
            codes = path[:-1]
            times = times[:-1]
            if self._shown is not None:
                codes = self._shown[codes]
                seen = np.flatnonzero(np.diff(codes, prepend=last))[:left]
                last = int(codes[-1])
                codes = codes[seen]
                times = times[seen]
            left -= len(codes)
            if len(codes):
                yield codes, times

    def _require_connected(self) -> None:
        from scipy.sparse import coo_array
        from scipy.sparse.csgraph import connected_components

        if connected_components(coo_array((self._rates, (self._tails, self._heads))))[0] > 1:
            raise InputError("the model's states are not all connected, so it has no single steady state.")


def label_array(labels: Sequence[Label]) -> NDArray[Any]:
    return np.array(labels, object if len(set(map(type, labels))) > 1 else None)


def _from_matrix(matrix: Any) -> dict[tuple[Any, Any], float]:
    """The diagonal is left out, so a generator will do."""
    names = list(matrix.columns) if hasattr(matrix, "columns") else None
    try:
        table = np.asarray(matrix, np.float64)
    except (TypeError, ValueError):
        table = np.zeros(0)
    if table.ndim != 2 or table.shape[0] != table.shape[1]:
        raise InputError(
            "rates are a mapping from (from, to) to a rate, or a square matrix from row to column."
        )
    slack = 1e-9 * np.abs(table).max(initial=0)
    if (
        (np.diag(table) < 0).any()
        and (np.abs(table.sum(axis=1)) > slack).any()
        and (np.abs(table.sum(axis=0)) <= slack).all()
    ):
        raise InputError("this matrix's columns sum to 0, but rates go from row to column. Transpose it.")
    if (np.diag(table) > 0).any():
        raise InputError("the diagonal is above 0, so these look like probabilities or counts, not rates.")
    names = names or list(range(len(table)))
    pairs = sorted(np.argwhere(table != 0).tolist(), key=lambda pair: (max(pair), pair))
    return {(names[tail], names[head]): float(table[tail, head]) for tail, head in pairs if tail != head}


@compiled_with_arrays
def _walk(state: int, first: Ints, heads: Ints, chances: Floats, draws: Floats) -> Ints:
    path = np.empty(len(draws) + 1, np.int64)
    path[0] = state
    for step in range(len(draws)):
        edge = first[path[step]]
        left = draws[step, 0]
        while edge < first[path[step] + 1] - 1 and left >= chances[edge]:
            left -= chances[edge]
            edge += 1
        path[step + 1] = heads[edge]
    return path
