"""A paragraph for a paper, from a report."""

from ..common.display import counted, number, printable, quoted
from .condition_text import change_text, condition_lines
from .fields import Finding, ReportFields
from .phrases import best_figure, figure_text, p_text, rate_unit, sentence, visible_text

_PAPER = (
    'J. W. Biddle, "A method for calculating entropy production '
    'without knowing transition rates or dwell times"'
)
_METHODS = {
    "cycles": "from the forward and reverse counts of a basis of cycles and their net fluxes",
    "edges": "from the forward and reverse counts of each transition (Schnakenberg, Rev. Mod. Phys. "
    "48, 571, 1976)",
    "frames": "from the transition rates that the matrix logarithm of the frame-to-frame probabilities gives",
    "signal": "from the moments of pairs of raw samples, "
    "which give the levels and their transition rates with no "
    "labelling (after Hsu, Kakade and Zhang, 2012, and Anandkumar, Hsu and Kakade, 2012)",
    "asymmetry": "as a lower bound, from the time asymmetry of short sequences of states and dwell times "
    "(after Martínez, Bisker, Horowitz and Parrondo, Nat. Commun. 10, 3542, 2019)",
    "passing": "as a lower bound, from how often a state is left by another side than it was entered "
    "(after Skinner and Dunkel, PNAS 118, e2024300118, 2021)",
    "regularity": "as a lower bound, from the regularity of dwell times "
    "(after Skinner and Dunkel, Phys. Rev. Lett. 127, 198101, 2021)",
}


def paragraph(report: ReportFields) -> str:
    return printable(
        " ".join(
            (
                _data(report),
                *_labelling(report),
                _method(report),
                _assumptions(report),
                _result(report),
                *_visible(report),
                *_conditions(report),
                caveats(report, with_codes=True),
            )
        )
    )


def _data(report: ReportFields) -> str:
    text = f"We analysed {counted(report.jumps, 'transition')} among {counted(report.states, 'state')}, in "
    if report.answer.method == "signal":
        text = f"We analysed {counted(report.labels, 'sample')}, in "
    text += counted(report.trajectories, "trajectory", "trajectories")
    if report.time_unit != "jump":
        text += f" lasting {number(report.elapsed, 4)} {report.time_unit} in all"
    if report.frame_time:
        text += f" and sampled every {number(report.frame_time, 4)} {report.time_unit}"
    return f"{text}, with streaming-ep {report.version}, which builds on the cycle counting of {_PAPER}."


def _method(report: ReportFields) -> str:
    answer = report.answer
    frames = report.by_frames
    text = f"The entropy production rate was estimated {_METHODS[answer.method]}"
    if answer.method == "frames" and frames and frames.lags:
        text += " at lags of {} and {} frames, which corrects for missed transitions".format(*frames.lags)
        text += " and brief labelling errors" if frames.lags[0] else ""
    elif answer.method == "frames":
        text = "The entropy production rate was bounded from below by the time asymmetry of pairs of frames"
    if answer.method not in ("cycles", "edges", "frames", "signal"):
        return f"{text}. Its limit is one-sided at 95%, from the scatter between blocks of the data."
    if answer.low_method:
        return f"{text}. Its lower limit is one-sided at 95%, and was found {_METHODS[answer.low_method]}."
    return f"{text}. Limits are those of a 95% interval, from a block jackknife."


def _assumptions(report: ReportFields) -> str:
    assumed = ["a steady state", "states that are unchanged by time reversal"]
    if report.answer.high is not None:
        assumed.append("that the labels resolve every state of a Markov process")
    if report.answer.method == "signal":
        assumed.append("noise and filtering that forget within a few samples")
    elif report.response is None:
        assumed.append("labelling that treats both directions of time alike")
    else:
        settles = f"a detector that settles within {counted(report.response, 'frame')}"
        assumed.append(
            settles if report.response else "labels that follow the state with no delay or smoothing"
        )
    return f"The analysis assumes {', '.join(assumed[:-1])} and {assumed[-1]}."


def _result(report: ReportFields) -> str:
    answer = report.answer
    p = p_text(report.equilibrium.p)
    if answer.method == "signal" and answer.verdict != "unconfirmed":
        p = "on the samples, at an overall level of 5%"
    text = {
        "driven": f"A sequential test rejected equilibrium ({p})",
        "undecided": f"A sequential test did not reject equilibrium ({p})",
        "unconfirmed": f"The labels were irreversible ({p}), "
        "but a cause other than a drive could not be excluded",
    }[answer.verdict]
    if report.condition:
        text = f"In the condition {quoted(report.condition)}, {text[0].lower()}{text[1:]}"
    if answer.verdict == "unconfirmed" or not (answer.low or answer.high):
        return f"{text}, and no rate is reported."
    text += f", and the rate was {figure_text(answer, rate_unit(report))}"
    if report.power and report.power.answer.low is not None:
        text += f", or {figure_text(report.power.answer, 'W')} at {report.power.temperature:g} K"
    return f"{text}{'; the data give no upper limit' if answer.high is None else ''}."


def _visible(report: ReportFields) -> list[str]:
    figure = report.visible
    if figure.words is None:
        return []
    bins = " Dwell times were binned in powers of 4." if figure.words.startswith("timed") else ""
    text = (
        "The irreversibility of the labels themselves, as the Kullback–Leibler divergence of "
        f"{figure.words} from their time reverses (after Roldán and Parrondo, Phys. Rev. E 85, 031129, "
        f"2012), was {visible_text(figure, rate_unit(report))}.{bins}"
    )
    return [text, sentence(figure.reason)] if figure.reason else [text]


def _labelling(report: ReportFields) -> list[str]:
    signal = report.signal
    if signal and signal.levels:
        return [
            f"The signal had {counted(len(signal.levels), 'level')}, "
            f"at {', '.join(map(number, signal.levels))}."
        ]
    if not signal or not any(signal.thresholds):
        return []
    columns = " and at ".join(", ".join(number(cut, 4) for cut in cuts) for cuts in signal.thresholds)
    return [f"Each sample was assigned to a state by fixed thresholds, at {columns}, with no hysteresis."]


def _conditions(report: ReportFields) -> list[str]:
    sentences = []
    if change := report.since_change:
        figure = best_figure(change.answer, change.visible, rate_unit(report))
        sentences.append(
            f"{sentence(change_text(change, report.time_unit))}, which was found in the data, "
            f"the rate was {figure}."
        )
    if report.conditions:
        sentences.append(
            "Each condition was counted apart, "
            "and the intervals of the differences from the first hold together at 95%: "
            f"{'. '.join(condition_lines(report)).replace(' (now)', '')}."
        )
    return sentences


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
