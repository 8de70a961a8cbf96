"""Are all the molecules driven alike?

Each group's net counts are compared with what the pooled ratios predict for its traffic. Only the part of
the difference that goes round cycles is heard, since the rest just says where its trajectories ended.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from ..common.advice import Option, is_spelled_as_flags
from ..common.arrays import Floats, Ints
from ..common.display import quoted
from ..counting.snapshot import Snapshot
from ..cycles.circulation import circulation
from ..cycles.graph import closes_cycle

_LEVEL = 0.005
_SUSPECT_LEVEL = 0.1  # a molecule that alone makes the verdict needs less to be doubted
_OUTLIER_SHARE = 0.3  # of the misfit
_MOST_EDGES = 2_000
_JUMPS_PER_EDGE = 10
_EXCESS = 1.5  # over the jumps per edge; measured on short traces


class Spread(NamedTuple):
    differ: bool = False
    excess: float = 0.0  # about the entropy that pooling hides, in k_B
    outlier: str | None = None
    sole_driver: str | None = None  # a molecule without which the rest look like equilibrium


def spread(counts: Snapshot) -> Spread:
    groups = [(place, group) for place, group in enumerate(counts.molecules.groups) if group.totals.jumps]
    if len(groups) < 2 or len(counts.tails) > 2 * _MOST_EDGES:
        return Spread()
    tails = counts.tails[::2]
    heads = counts.heads[::2]

    def cycles_among(traffic: Ints) -> int:
        return int(closes_cycle(tails[traffic > 0], heads[traffic > 0], len(counts.labels)).sum())

    def misfit(flows: Floats, variances: Floats) -> Floats:
        squares = circulation(tails, heads, flows, variances) ** 2
        return np.asarray(
            np.divide(squares, variances, out=np.zeros_like(squares), where=variances > 0).sum(axis=-1)
        )

    edges = np.array([group.totals.of("edges", len(counts.tails)) for _, group in groups])
    net = edges[:, ::2] - edges[:, 1::2]
    traffic = edges[:, ::2] + edges[:, 1::2]
    total = traffic.sum(axis=0)
    if not cycles_among(total):
        return Spread()
    bias = net.sum(axis=0) / np.maximum(total, 1)

    def misfits_of(net: Ints, traffic: Ints) -> Floats:
        return misfit(net - traffic * bias, traffic * (1 - bias**2 + 4 / (total + 4)))

    # A short walk that has used every edge of a cycle has probably gone round it, which inflates its misfit.
    # So for the test of all together, groups are pooled, and what is left of that excess is divided out.
    per_edge = traffic.sum(axis=1) / np.count_nonzero(total)
    firsts = np.unique((np.cumsum(per_edge) - per_edge) // _JUMPS_PER_EDGE, return_index=True)[1]
    pooled_net = np.add.reduceat(net, firsts)
    pooled_traffic = np.add.reduceat(traffic, firsts)
    degrees = sum(map(cycles_among, pooled_traffic)) - cycles_among(total)
    excess = 1 + _EXCESS / np.add.reduceat(per_edge, firsts)
    overall = float((misfits_of(pooled_net, pooled_traffic) / excess).sum())
    misfits = misfits_of(net, traffic)
    # Rare edges give heavier tails than a χ², so each group is judged on all of the graph's cycles.
    chances = special.chdtrc(cycles_among(total), misfits) * len(groups)
    worst = int(misfits.argmax())
    name = _name(counts, groups[worst][0])
    outlying = len(groups) > 2 and chances[worst] < _LEVEL and misfits[worst] > _OUTLIER_SHARE * misfits.sum()

    others = total - traffic[worst]
    rest = misfit((net.sum(axis=0) - net[worst]).astype(np.float64), others.astype(np.float64))
    alone = len(groups) > 2 and chances[worst] < _SUSPECT_LEVEL and 2 * traffic[worst].sum() < total.sum()
    alone = alone and special.chdtrc(max(cycles_among(others), 1), rest) > 0.01
    return Spread(
        differ=bool(outlying or (degrees > 0 and special.chdtrc(degrees, overall) < _LEVEL)),
        excess=2 * max(overall - degrees, 0.0),
        outlier=name if outlying else None,
        sole_driver=name if alone else None,
    )


def heterogeneous(found: Spread) -> str | None:
    if not found.differ:
        return None
    where = Option("per_trajectory") if is_spelled_as_flags() else "estimate(...).trajectories"
    return (
        f"The molecules are not driven alike{f': {found.outlier} stands out' if found.outlier else ''}. "
        "Pooling them lowers the estimate, and can look like memory or drift. "
        f"Look at each one with {where}."
    )


def _name(counts: Snapshot, place: int) -> str:
    groups = counts.molecules.groups
    first, name, _ = groups[place]
    last = groups[place + 1].first if place + 1 < len(groups) else counts.molecule_count
    if last > first + 1:
        return f"the group of trajectories {first + 1:,} to {last:,}"
    return f"trajectory {first + 1:,}" + (f" ({quoted(name)})" if name else "")
