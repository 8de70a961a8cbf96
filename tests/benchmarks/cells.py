"""What the calibration studies share: seeds, coverage, and tables of cells run in parallel."""

import argparse
import re
import zlib
from concurrent.futures import ProcessPoolExecutor

import numpy as np


def seed(*parts):
    """Fixed by the cell and the run's number, so that no seed is ever chosen."""
    return zlib.crc32(repr(parts).encode())


def covers(low, high, truth):
    return (low is None or low <= truth) and (high is None or truth <= high)


def holds(low, high, truth):
    """Unlike `covers`, a limit that is withheld is a failure."""
    return low is not None and high is not None and low <= truth <= high


def percent(hits):
    return f"{np.mean(hits):.0%}"


def median_share(values, truth):
    """A value that was not given counts as 0."""
    return f"{np.median([value or 0 for value in values]) / truth:.0%}" if truth else "–"


def arguments(description, runs, jumps=10_000):
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--runs", type=int, default=runs)
    parser.add_argument("--jumps", type=int, default=jumps)
    parser.add_argument("--only", default="", help="a pattern for the cells to run")
    parser.add_argument("--workers", type=int)
    return parser.parse_args()


def print_table(columns, cell, names, options):
    """A row for each tuple of names. `cell` gets the names, the jumps and the runs, and gives the rest."""
    names = [name for name in names if re.search(options.only, " ".join(name))]
    if not names:
        return
    print(f"\n| {' | '.join(columns)} |\n|{'---|' * len(names[0])}{'--:|' * (len(columns) - len(names[0]))}")
    with ProcessPoolExecutor(options.workers) as pool:
        rows = [pool.submit(cell, *name, options.jumps, options.runs) for name in names]
        for name, row in zip(names, rows, strict=True):
            print(f"| {' | '.join((*name, *row.result()))} |", flush=True)
