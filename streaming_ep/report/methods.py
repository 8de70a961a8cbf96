"""A paragraph for a paper, from a report."""

from ..common.display import counted, number, path_text, printable, quoted, with_interval
from .condition_text import change_text, condition_lines
from .fields import Finding, ReportFields
from .phrases import figure_text, p_text, rate_unit, sentence, visible_text
from .signal_text import cut_text, kinetics_tables, signal_facts
from .view import View

_PAPER = (
    'J. W. Biddle, "A method for calculating entropy production '
    'without knowing transition rates or dwell times"'
)
_TIMED_WORDS = ("timed triples", "timed pairs")
_METHODS = {
    "cycles": "from the forward and reverse counts of a basis of cycles and their net fluxes",
    "edges": "from the forward and reverse counts of each transition (Schnakenberg, Rev. Mod. Phys. "
    "48, 571, 1976)",
    "frames": "from the transition rates that the matrix logarithm of the frame-to-frame probabilities gives",
    "signal": "from the moments of pairs of raw samples, "
    "which give the levels and their transition rates with no "
    "labelling (after Hsu, Kakade and Zhang, 2012, and Anandkumar, Hsu and Kakade, 2012)",
    "flow": "from the mean velocity field of the coordinates, projected on a small basis of functions "
    "(after Frishman and Ronceray, Phys. Rev. X 10, 021009, 2020)",
    "floor": "from the thermodynamic uncertainty relations "
    "(Horowitz and Gingrich, Phys. Rev. E 96, 020103, 2017; "
    "Hasegawa and Van Vu, Phys. Rev. Lett. 123, 110602, 2019)",
    "asymmetry": "as a lower bound, from the time asymmetry of short sequences of states and dwell times "
    "(after Martínez, Bisker, Horowitz and Parrondo, Nat. Commun. 10, 3542, 2019)",
    "passing": "as a lower bound, from how often a state is left by another side than it was entered "
    "(after Skinner and Dunkel, PNAS 118, e2024300118, 2021)",
    "regularity": "as a lower bound, from the regularity of dwell times "
    "(after Skinner and Dunkel, Phys. Rev. Lett. 127, 198101, 2021)",
}


_MOST_LISTED = 6  # cycles, or rate constants


def paragraph(report: ReportFields) -> str:
    view = View(report)
    sentences = (
        _data(view),
        *_labelling(report),
        _method(view),
        _assumptions(view),
        _result(view),
        *_affinities(view),
        *_kinetics(view),
        *_visible(view),
        *_conditions(view),
        caveats(report, with_codes=True),
    )
    return printable(" ".join(sentences))


def _data(view: View) -> str:
    report = view.report
    text = f"We analysed {counted(report.jumps, 'transition')} among {counted(report.states, 'state')}, in "
    if view.counts_samples:
        text = f"We analysed {counted(report.labels, 'sample')}, in "
    text += counted(report.trajectories, "trajectory", "trajectories")
    if report.time_unit not in ("jump", "sample"):
        text += f" lasting {number(report.elapsed, 4)} {report.time_unit} in all"
    if report.frame_time:
        text += f" and sampled every {number(report.frame_time, 4)} {report.time_unit}"
    return f"{text}, with streaming-ep {report.version}, which builds on the cycle counting of {_PAPER}."


def _method(view: View) -> str:
    answer = view.answer
    frames = view.report.by_frames
    if answer.low_method == "floor":
        return (
            f"The entropy production rate was bounded from below, at 97.5% confidence, {_METHODS['floor']}."
        )
    text = f"The entropy production rate was estimated {_METHODS[answer.method]}"
    if answer.method == "frames" and frames and frames.lags:
        text += " at lags of {} and {} frames, which corrects for missed transitions".format(*frames.lags)
        text += " and brief labelling errors" if frames.lags[0] else ""
    elif answer.method == "frames":
        text = "The entropy production rate was bounded from below by the time asymmetry of pairs of frames"
    if answer.method == "flow":
        return (
            f"{text}. Limits are those of a 95% interval, from a block jackknife, widened by the "
            "measured misfit."
        )
    if answer.method not in ("cycles", "edges", "frames", "signal"):
        return f"{text}. Its limit is one-sided at 95%, from the scatter between blocks of the data."
    if answer.low_method:
        return f"{text}. Its lower limit is one-sided at 95%, and was found {_METHODS[answer.low_method]}."
    return f"{text}. Limits are those of a 95% interval, from a block jackknife."


def _assumptions(view: View) -> str:
    report = view.report
    answer = view.answer
    assumed = ["a steady state", "states that are unchanged by time reversal"]
    if answer.method == "flow":
        is_floor = answer.low_method == "floor"
        assumed[1:] = [
            "no inertia",
            "that nothing outside the system keeps time" if is_floor else "diffusive motion",
        ]
        assumed += ["that no other coordinate dissipates"] * (answer.high is not None)
    elif answer.high is not None:
        assumed.append(
            f"that the {'levels' if view.counts_samples else 'labels'} resolve every state of a Markov "
            "process"
        )
    if answer.method == "flow":
        assumed.append(f"a detector that settles within {counted(report.response or 1, 'frame')}")
    elif answer.method == "signal":
        assumed.append("noise and filtering that forget within a few samples")
    elif report.response is None:
        assumed.append("labelling that treats both directions of time alike")
    else:
        settles = f"a detector that settles within {counted(report.response, 'frame')}"
        assumed.append(
            settles if report.response else "labels that follow the state with no delay or smoothing"
        )
    return f"The analysis assumes {', '.join(assumed[:-1])} and {assumed[-1]}."


def _result(view: View) -> str:
    report = view.report
    answer = view.answer
    p = p_text(report.equilibrium.p)
    if answer.method == "signal" and answer.verdict != "unconfirmed":
        p = "on the samples, at an overall level of 5%"
    text = {
        "driven": f"A sequential test rejected equilibrium ({p})",
        "undecided": f"A sequential test did not reject equilibrium ({p})",
        "unconfirmed": f"The labels were irreversible ({p}), "
        "but a cause other than a drive could not be excluded",
    }[answer.verdict]
    if change := report.since_change:
        since = sentence(change_text(change, report.time_unit))
        text = f"{since}, which was found in the data, the system was {answer.verdict}"
        text = text.replace("the system was undecided", "equilibrium was not rejected")
    if report.condition:
        text = f"In the condition {quoted(report.condition)}, {text[0].lower()}{text[1:]}"
    if answer.verdict == "unconfirmed" or not (answer.low or answer.high):
        return f"{text}, and no rate is reported."
    text += f", and the rate was {figure_text(answer, rate_unit(report))}"
    if report.power and report.power.answer.low is not None and not change:
        text += f", or {figure_text(report.power.answer, 'W')} at {report.power.temperature:g} K"
    return f"{text}{'; the data give no upper limit' if answer.high is None else ''}."


def _affinities(view: View) -> list[str]:
    sentences = []
    for cycle in view.cycles[:_MOST_LISTED]:
        affinity = with_interval(cycle.affinity, cycle.affinity_low, cycle.affinity_high)
        whose = " in the labels" * cycle.as_labelled
        sentences.append(
            f"The affinity of the cycle {path_text(cycle.states)}{whose}, in k_B, was {affinity}."
        )
    return sentences


def _kinetics(view: View) -> list[str]:
    if view.kinetics is None or not view.leads_with_kinetics:
        return []
    (_, rows), _ = kinetics_tables(view.kinetics, view.report.time_unit, _MOST_LISTED)
    listed = "; ".join(f"{jump}, {constant}" for jump, constant in rows)
    caveat = [sentence(view.kinetics.reason)] if view.kinetics.reason else []
    return [f"The rate constants, per {view.report.time_unit}, were: {listed}.", *caveat]


def _visible(view: View) -> list[str]:
    report = view.report
    figure = view.visible
    if figure.words is None or view.counts_samples:
        return []
    bins = " Dwell times were binned in powers of 4." if figure.words in _TIMED_WORDS else ""
    text = (
        "The irreversibility of the labels themselves, as the Kullback–Leibler divergence of "
        f"{figure.words} from their time reverses (after Roldán and Parrondo, Phys. Rev. E 85, 031129, "
        f"2012), was {visible_text(figure, rate_unit(report))}.{bins}"
    )
    return [text, sentence(figure.reason)] if figure.reason else [text]


def _labelling(report: ReportFields) -> list[str]:
    signal = report.signal
    if signal and signal.kind in ("levels", "molecules", "fret"):
        sentences = []
        if signal.kind == "fret":
            sentences.append(
                "The signal was the FRET ratio, acceptor / (donor + acceptor). Frames with a dark dye "
                "were left out, "
                "as were each molecule's first and last stay in the lowest level, and the rate "
                "constants were corrected "
                f"for that cut{f', which took {cut}' if (cut := cut_text(report, signal)) else ''}."
            )
        if signal.kind != "levels":
            sentences.append("Each molecule's levels were moved onto common ones by an offset and a scale.")
        if signal.levels:
            count, levels = signal_facts(report, signal)[0]
            sentences.append(f"The signal had {count}, at {levels}.")
        return sentences
    if not signal or not any(signal.thresholds):
        return []
    columns = " and at ".join(", ".join(number(cut, 4) for cut in cuts) for cuts in signal.thresholds)
    return [f"Each sample was assigned to a state by fixed thresholds, at {columns}, with no hysteresis."]


def _conditions(view: View) -> list[str]:
    if not view.conditions:
        return []
    return [
        "Each condition was counted apart, and the intervals of the differences from the first hold together "
        f"at 95%: {'. '.join(condition_lines(view, marks_present=False))}."
    ]


def caveats(report: ReportFields, with_codes: bool = False) -> str:
    def found_in(warnings: tuple[Finding, ...]) -> str:
        said = {w.code: w.in_methods + f" ({w.code})" * with_codes for w in warnings if w.in_methods}
        return "; ".join(said.values())

    sentences = [f"The diagnostics found that {found}."] if (found := found_in(report.warnings)) else []
    for condition in report.conditions:
        if condition.name != report.condition and (found := found_in(condition.warnings)):
            sentences.append(
                f"In the condition {quoted(condition.name)}, the diagnostics found that {found}."
            )
    return " ".join(sentences) or "No diagnostic raised a warning about the data."
