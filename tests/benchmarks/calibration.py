"""Do the intervals, the test and the warnings hold? Prints the tables of docs/calibration.md.

Run from the tests folder: python -m benchmarks.calibration [--runs 200]
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from itertools import combinations

import numpy as np

from streaming_ep import EntropyProduction
from streaming_ep.analysis.equilibrium import verdict
from streaming_ep.models import hill, ring
from support import blur, codes, fed, message, random_model

from .cells import covers, seed

SIZES = (1_000, 10_000, 100_000)
MODELS = {
    "ring 3, A = 2": lambda: ring(3, 2),
    "ring 5, A = 0": lambda: ring(5, 0),
    "ring 12, A = 4": lambda: ring(12, 4),
    "hill": hill,
    "hill, weak": lambda: hill(0.3, 0.1),
    "hill, equilibrium": lambda: hill(0, 0),
    "hill, blurred": hill,
    "hill, total time only": hill,
    "random 12": lambda: random_model(12, 24, 0.7, seed=12),
    "random 12, equilibrium": lambda: random_model(12, 24, 0, seed=12),
    "random 60": lambda: random_model(60, 359, 0.7, seed=60),
    "random 60, equilibrium": lambda: random_model(60, 359, 0, seed=60),
}
FALSE_ALARMS = ("memory", "estimates_disagree", "not_stationary", "drift")
HILL_CYCLES = (
    ("Ei", "EiM", "EoM", "Eo"),
    ("EiM", "EiML", "EoML", "EoM"),
    ("Ei", "EiM", "EiML", "EoML", "EoM", "Eo"),
)


@cache
def model(name):
    return MODELS[name]()


def final_report(name, jumps, run):
    labels, times = model(name).simulate(jumps, seed=seed(name, jumps, run))
    if name == "hill, blurred":
        return fed(blur(labels), times, blurred=["X"]).report()
    if name == "hill, total time only":
        ep = fed(labels)
        ep.advance(times[-1])
        return ep.report()
    return fed(labels, times).report()


def true_affinity(name, states):
    if name == "hill, blurred":  # put back the inner states that the label hides
        inner = {"Eo": ["Ei", "EiM"], "EoM": ["EiM"], "EoML": ["EiML", "EiM"]}
        at = states.index("X")
        before, after = states[at - 1], states[(at + 1) % len(states)]
        states = [*states[:at], *inner[before], *inner[after][-2::-1], *states[at + 1 :]]
    return model(name).affinity(states)


def cell(name, jumps, runs):
    """How often the limits that were given hold, warned or not, and what else the final reports say."""
    truth = model(name).entropy_production
    reports = [final_report(name, jumps, run) for run in range(runs)]
    result = {"answer": np.mean([covers(r.answer.low, r.answer.high, truth) for r in reports])}
    result["both limits"] = np.mean([None not in (r.answer.low, r.answer.high) for r in reports])
    for field in ("by_cycles", "by_edges"):
        given = [e for e in (getattr(report, field) for report in reports) if e.low is not None]
        result[field] = [covers(e.low, e.high, truth) for e in given]
        bounded = [e for e in given if e.high is not None]
        if len(bounded) > 1:
            needed = 2 * 1.96 * np.std([e.rate for e in bounded])
            result[f"{field} width"] = np.mean([e.high - e.low for e in bounded]) / needed
    result["affinities"] = [
        covers(cycle.affinity_low, cycle.affinity_high, true_affinity(name, cycle.states))
        for report in reports
        for cycle in report.basis
        if cycle.affinity_low is not None or cycle.affinity_high is not None
    ]
    result["driven"] = np.mean([report.equilibrium.verdict == "driven" for report in reports])
    result.update({code: np.mean([code in codes(report) for report in reports]) for code in FALSE_ALARMS})
    return result


def ever_called_driven(name, jumps, runs):
    """At most, with any number of looks: a verdict rests on one of two peaks, and neither ever falls."""
    called = []
    for run in range(runs):
        labels = model(name).simulate(jumps, seed=seed(name, "looks", jumps, run)).labels
        evidence = fed(labels).engine.snapshot().evidence
        called.append(any(verdict(evidence, steady).verdict == "driven" for steady in (True, False)))
    return np.mean(called)


def basis_errors(jumps, runs):
    """The relative root-mean-square error on `hill`: the automatic basis, and each fixed one."""
    choices = {"automatic": None}
    for pair in combinations(HILL_CYCLES, 2):
        name = " with ".join(" ".join(cycle) for cycle in pair)
        choices[name] = [[cycle[i:] + cycle[:i] for i in range(len(cycle))] for cycle in pair]
    rates = {name: [] for name in choices}
    for run in range(runs):
        trajectory = hill().simulate(jumps, seed=seed("basis", run))
        for name, families in choices.items():
            rates[name].append(fed(*trajectory, families=families).get())
    truth = hill().entropy_production
    return {
        name: np.sqrt(np.mean((np.array(found, float) / truth - 1) ** 2)) for name, found in rates.items()
    }


def blurred_state_named(jumps, runs):
    reports = (
        fed(blur(hill().simulate(jumps, seed=seed("blur", run)).labels)).report() for run in range(runs)
    )
    return np.mean(["memory" in codes(r) and "blurred=['X']" in message(r, "memory") for r in reports])


def switch_noticed(runs):
    """The share of runs that warn `drift` 20,000 jumps after a switch from equilibrium at 50,000."""
    noticed = 0
    for run in range(runs):
        ep = fed(*hill(0, 0).simulate(50_000, seed=seed("before", run)))
        ep.end_trajectory()
        ep.update_many(*hill().simulate(20_000, seed=seed("after", run)))
        noticed += "drift" in codes(ep.report())
    return noticed / runs


def short_runs_warned(runs):
    """The share of steady experiments, each 200 runs of 10 time units, that warn `not_stationary`."""
    warned = 0
    for run in range(runs):
        ep = EntropyProduction()
        labels, times = hill().simulate(14_000, seed=seed("short", run))
        for start in range(20, 4020, 20):
            first, last = np.searchsorted(times, [start, start + 10])
            ep.update_many(labels[first - 1 : last])
            ep.end_trajectory()
        warned += "not_stationary" in codes(ep.report())
    return warned / runs


def share(hits):
    return f"{np.mean(hits):.1%}" if len(hits) >= 50 else "–"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=200)
    parser.add_argument("--workers", type=int)
    options = parser.parse_args()
    runs = options.runs
    with ProcessPoolExecutor(options.workers) as pool:
        cells = {(name, jumps): pool.submit(cell, name, jumps, runs) for name in MODELS for jumps in SIZES}
        print(
            "| model | jumps | answer | both limits | by cycles | by edges | "
            "affinities | driven | false warning |"
        )
        print("|---|--:|--:|--:|--:|--:|--:|--:|--:|")
        for (name, jumps), future in cells.items():
            found = future.result()
            covered = " | ".join(share(found[field]) for field in ("by_cycles", "by_edges", "affinities"))
            alarms = max(found[code] for code in FALSE_ALARMS)
            print(
                f"| {name} | {jumps:,} | {found['answer']:.1%} | {found['both limits']:.0%} | {covered} |"
                f" {found['driven']:.1%} | {alarms:.1%} |",
                flush=True,
            )

        print("\n| measure | result |\n|---|--:|")
        for field in ("by_cycles", "by_edges"):
            width = cells["hill", 100_000].result()[f"{field} width"]
            print(
                f"| `hill`, 1e5 jumps: interval {field.replace('_', ' ')} over the width that its scatter"
                f" needs | {width:.2f} |"
            )
        for code in FALSE_ALARMS:
            print(
                f"| `{code}` in steady runs, worst cell |"
                f" {max(f.result()[code] for f in cells.values()):.1%} |"
            )
        watched = max(300, runs // 3)
        looks = {
            name: [pool.submit(ever_called_driven, name, jumps, watched) for jumps in SIZES]
            for name in MODELS
            if model(name).entropy_production == 0
        }
        for name, futures in looks.items():
            called = ", ".join(f"{future.result():.1%}" for future in futures)
            print(f"| {name}: ever called driven, up to each size ({watched} runs) | {called} |")
        shares = {}
        shares["`memory` names the blurred state of `hill` at 1e4 jumps"] = pool.submit(
            blurred_state_named, 10_000, runs
        )
        shares["`drift` 2e4 jumps after a switch at 5e4"] = pool.submit(switch_noticed, runs)
        shares["`not_stationary` on 200 short steady runs"] = pool.submit(short_runs_warned, runs)
        errors = pool.submit(basis_errors, 100_000, runs)
        for name, future in shares.items():
            print(f"| {name} | {future.result():.1%} |", flush=True)
        for name, error in errors.result().items():
            print(f"| `hill`, 1e5 jumps: error of the basis {name} | {error:.2%} |")


if __name__ == "__main__":
    main()
