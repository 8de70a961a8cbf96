"""The sums that the rate of continuous coordinates is made from. They add, so they stream and merge.

Each step between frames gives z: the basis functions at its midpoint, followed by its increments.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..common.arrays import Floats, Ints
from ..common.compiling import at, compiled_for_sums, summing_helper
from . import flow_test
from .flow_basis import Basis, Geometry, bases_for

WINDOWS = (1, 4, 16, 64)  # steps, over which the currents are summed for the floor
WIDE_STEP = 0.75 * math.pi  # an angle's step beyond this may have been one the other way round
_FIRST_BLOCK = 8  # steps, for each frame of the detector's response
_LONGEST_WINDOW = WINDOWS[-1]
_CHUNK = 4 * _LONGEST_WINDOW  # steps; their z stay in the processor's first cache
_HISTORY = 4  # steps before a chunk that its lags reach
_FARTHEST = 1e12  # spreads from the centre; beyond it, powers could overflow


class FlowTables(NamedTuple):
    """Views of the flat sums. Any axes before these count blocks."""

    lagged: Floats  # z z' for steps of 1 and of 2 frames, each at lags of 0, 1 and 2 steps
    windows: Floats  # y y' for each window, where y is 1 and then the smallest basis's currents
    rough: Floats  # for each coordinate, f f' times the squared second difference of its increments
    fourth: Floats  # the fourth powers of those differences
    wide: Floats  # the number of an angle's wide steps


@dataclass(frozen=True)
class FlowSums:
    """The `SampleSums` of continuous coordinates, which it takes as (value − centre) / scale."""

    geometry: Geometry
    centre: tuple[float, ...]
    scale: tuple[float, ...]
    response: int

    @property
    def channels(self) -> int:
        return len(self.scale)

    @property
    def bases(self) -> list[Basis]:
        return bases_for(self.geometry, self.channels)

    @property
    def has_loops(self) -> bool:
        """One confined coordinate has nothing to flow round."""
        return self.geometry is not Geometry.PLAIN or self.channels > 1

    @property
    def first_block(self) -> int:
        return _FIRST_BLOCK * max(self.response, 1)

    @cached_property
    def size(self) -> int:
        return sum(map(math.prod, self._shapes))

    def tables(self, sums: Floats) -> FlowTables:
        tables = []
        start = 0
        for shape in self._shapes:
            tables.append(
                sums[..., start : (start := start + math.prod(shape))].reshape(*sums.shape[:-1], *shape)
            )
        return FlowTables(*tables)

    def add(self, values: Floats, tail: Floats, sums: Floats) -> Floats:
        rows = np.concatenate((tail, values))
        is_angle = self.geometry is Geometry.ANGLE
        start = _add_runs(rows, len(tail), *self._arrays, is_angle, self.bases[0].size, *self.tables(sums))
        # The tail starts where a longest window did, so that the windows do not depend on the batches.
        spare = max((len(rows) - start) // _LONGEST_WINDOW - 1, 0) * _LONGEST_WINDOW
        return rows[start + spare :].copy()

    def bet(self, sums: list[Floats], wealth: Floats) -> None:
        if self.has_loops and not flow_test.is_decided(wealth):
            width = self.bases[-1].size + self.channels
            running = np.array([one[: width * width] for one in sums]).reshape(-1, width, width)
            travels = self.geometry is Geometry.ANGLE  # a line's one basis is its net travel already
            flow_test.bet(np.diff(running, axis=0), self.bases, self.channels, travels, wealth)

    def converted(self, sums: Floats, other: "FlowSums") -> Floats:
        """The other's sums as if they had been made with our centre and scale. A polynomial stays one."""
        stretch = np.divide(other.scale, self.scale)
        shift = np.subtract(other.centre, self.centre) / self.scale
        terms = self.bases[-1].terms
        functions = np.eye(len(terms))
        if self.geometry is Geometry.PLAIN:
            functions = np.array(
                [[_share(ours, theirs, stretch, shift) for theirs in terms] for ours in terms]
            )
        smallest = self.bases[0].size
        of_z = _diagonal_blocks(functions, np.diag(stretch))
        of_y = _diagonal_blocks(np.eye(1), np.kron(functions[:smallest, :smallest], np.diag(stretch)))
        lagged, windows, rough, fourth, wide = other.tables(sums)
        rough = functions @ rough @ functions.T * stretch[:, None, None] ** 2
        tables = of_z @ lagged @ of_z.T, of_y @ windows @ of_y.T, rough, fourth * stretch**4, wide
        return np.concatenate([table.ravel() for table in tables])

    @cached_property
    def _shapes(self) -> list[tuple[int, ...]]:
        channels = self.channels
        functions = self.bases[-1].size
        z = functions + channels
        y = 1 + self.bases[0].size * channels
        return [
            (2, 3, z, z),
            (len(WINDOWS), y, y),
            (channels, functions, functions),
            (channels,),
            (channels,),
        ]

    @cached_property
    def _arrays(self) -> tuple[Floats, Floats, Ints]:
        return (
            np.array(self.centre, np.float64),
            np.array(self.scale),
            np.array(self.bases[-1].terms, np.int64),
        )


def _share(ours: tuple[int, ...], theirs: tuple[int, ...], stretch: Floats, shift: Floats) -> float:
    """Of their product of powers in ours, where our x is stretch × theirs + shift."""
    factors = zip(ours, theirs, stretch.tolist(), shift.tolist(), strict=True)
    return float(math.prod(math.comb(n, k) * a**k * b ** max(n - k, 0) for n, k, a, b in factors))


def _diagonal_blocks(first: Floats, second: Floats) -> Floats:
    between = np.zeros((len(first), len(second)))
    return np.block([[first, between], [between.T, second]])


@compiled_for_sums
def _add_runs(
    rows: Floats,
    counted: int,
    centre: Floats,
    scale: Floats,
    terms: Ints,
    is_angle: bool,
    smallest: int,
    lagged: Floats,
    windows: Floats,
    rough: Floats,
    fourth: Floats,
    wide: Floats,
) -> int:
    """Add whatever ends at a row from `counted` on. Returns where the last run between gaps starts."""
    functions, channels = terms.shape
    order = np.abs(terms).max()
    columns = _HISTORY + _CHUNK  # column `_HISTORY` is the step that ends at the chunk's first frame
    z = np.zeros((functions + channels, columns))
    powers = np.ones((channels, 2 * order + 1, columns))
    currents = np.ones((1 + smallest * channels, _CHUNK))
    weighted = np.zeros((2, columns))
    start = 0
    for stop in range(len(rows) + 1):
        if stop < len(rows) and not np.isnan(rows[stop, 0]):
            continue
        run = rows[start:stop]
        for first in range(1 + max(counted - start - 1, 0) // _CHUNK * _CHUNK, len(run), _CHUNK):
            new = _HISTORY + max(counted - start - first, 0)
            end = _HISTORY + min(len(run) - first, _CHUNK)
            for frames in (2, 1):
                _fill_z(run, first - _HISTORY, end, frames, centre, scale, is_angle, powers, z[functions:])
                _multiply_out(terms, powers, max(_HISTORY + frames - first, 0), end, z)
                _add_lagged(z, frames, new, end, lagged[frames - 1])
            _add_windows(z, smallest, channels, new - _HISTORY, end - _HISTORY, currents, windows)
            _add_roughness(z, max(new, _HISTORY + 3 - first), end, weighted, rough, fourth)
            for axis in range(channels if is_angle else 0):
                for column in range(new, end):
                    wide[axis] += abs(z[functions + axis, column]) > WIDE_STEP
        if stop < len(rows):
            start = stop + 1
    return start


@summing_helper
def _fill_z(
    run: Floats,
    offset: int,
    end: int,
    frames: int,
    centre: Floats,
    scale: Floats,
    is_angle: bool,
    powers: Floats,
    increments: Floats,
) -> None:
    """The increments of steps of so many frames, and each coordinate's powers or harmonics at their
    middles.
    """
    order = powers.shape[1] // 2
    for axis in range(len(scale)):
        unit = 1 / scale[axis]
        own = powers[axis]  # row `order` is the constant, and the sines lie below it
        for column in range(end):
            frame = offset + column
            increment = 0.0
            for later in range(frame + 1 - frames * (frame >= frames), frame + 1):
                step = (run[at(later), axis] - run[at(later - 1), axis]) * unit
                increment += step - math.tau * np.rint(step / math.tau) if is_angle else step
            increments[axis, column] = min(max(increment, -_FARTHEST), _FARTHEST)
            if not order:
                continue
            middle = (run[at(max(frame - frames, 0)), axis] - centre[axis]) * unit + increment / 2
            if is_angle:
                own[order + 1, column] = math.cos(middle)
                own[order - 1, column] = math.sin(middle)
            else:
                own[order + 1, column] = min(max(middle, -_FARTHEST), _FARTHEST)
        for k in range(2, order + 1):
            for column in range(end):
                own[order + k, column] = own[order + k - 1, column] * own[order + 1, column]
            for column in range(end if is_angle else 0):
                own[order + k, column] -= own[order - k + 1, column] * own[order - 1, column]
                own[order - k, column] = (
                    own[order - k + 1, column] * own[order + 1, column]
                    + own[order + k - 1, column] * own[order - 1, column]
                )


@summing_helper
def _multiply_out(terms: Ints, powers: Floats, begin: int, end: int, z: Floats) -> None:
    """Before `begin` there is no step, and a z of 0 adds nothing to any sum."""
    order = powers.shape[1] // 2
    for function in range(len(terms)):
        row = z[function]
        for column in range(end):
            row[column] = column >= begin
        for axis in range(terms.shape[1]):
            if terms[function, axis]:
                factor = powers[axis, order + terms[function, axis]]
                for column in range(end):
                    row[column] *= factor[column]


@summing_helper
def _add_lagged(z: Floats, frames: int, new: int, end: int, sums: Floats) -> None:
    for earlier in range(len(z)):
        same = z[earlier, new:end]
        one_before = z[earlier, new - frames : end - frames]
        two_before = z[earlier, new - 2 * frames : end - 2 * frames]
        for later in range(len(z)):
            row = z[later, new:end]
            at_0 = at_1 = at_2 = 0.0
            for step in range(len(row)):
                at_0 += same[step] * row[step]
                at_1 += one_before[step] * row[step]
                at_2 += two_before[step] * row[step]
            sums[0, earlier, later] += at_0
            sums[1, earlier, later] += at_1
            sums[2, earlier, later] += at_2


@summing_helper
def _add_windows(
    z: Floats, smallest: int, channels: int, new: int, end: int, currents: Floats, sums: Floats
) -> None:
    """Each length of window is four of the one before."""
    for function in range(smallest):
        for axis in range(channels):
            row = currents[1 + function * channels + axis]
            values = z[function, _HISTORY:]
            increments = z[len(z) - channels + axis, _HISTORY:]
            for step in range(end):
                row[step] = values[step] * increments[step]
    for size in range(len(sums)):
        _add_products(currents, new, end, sums[size])
        new //= 4
        end //= 4
        for current in range(1, len(currents)):
            row = currents[current]
            for window in range(end):
                row[window] = (
                    row[4 * window] + row[4 * window + 1] + row[4 * window + 2] + row[4 * window + 3]
                )


@summing_helper
def _add_products(rows: Floats, begin: int, end: int, sums: Floats) -> None:
    for one in range(len(rows)):
        for other in range(one + 1):
            total = _dot(rows[one, begin:end], rows[other, begin:end])
            sums[one, other] += total
            sums[other, one] += total * (other != one)


@summing_helper
def _add_roughness(z: Floats, begin: int, end: int, scratch: Floats, rough: Floats, fourth: Floats) -> None:
    functions = rough.shape[1]
    count = max(end - begin, 0)
    squares = scratch[0, :count]
    weighted = scratch[1, :count]
    for axis in range(len(rough)):
        steps = z[functions + axis, begin - 2 :]
        for step in range(count):
            squares[step] = (steps[step] - 2 * steps[step + 1] + steps[step + 2]) ** 2
        fourth[axis] += _dot(squares, squares)
        for one in range(functions):
            values = z[one, begin - 1 :]
            for step in range(count):
                weighted[step] = squares[step] * values[step]
            for other in range(one + 1):
                total = _dot(weighted, z[other, begin - 1 :])
                rough[axis, one, other] += total
                rough[axis, other, one] += total * (other != one)


@summing_helper
def _dot(first: Floats, second: Floats) -> float:
    total = 0.0
    for index in range(len(first)):
        total += first[index] * second[index]
    return total
