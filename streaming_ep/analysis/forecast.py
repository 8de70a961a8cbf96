"""How much longer to record: an interval narrows as the square root of the time."""

import math

from ..checks.sampling import thin_cycles, thin_edges
from ..estimates.label_estimates import LabelEstimates
from ..report import Answer, Equilibrium, Estimate, Forecast, Wait


def forecast(whole: LabelEstimates, answer: Answer, precision: float, test: Equilibrium) -> Forecast:
    def wait(estimate: Estimate | Answer, thin: object) -> Wait:
        if estimate.rate is None or estimate.low is None or estimate.high is None:
            return Wait(None, None, estimate.reason)
        verdict = estimate.verdict if isinstance(estimate, Answer) else test.verdict
        if verdict != "driven" or estimate.low <= 0 or estimate.rate <= 0:
            return Wait(None, None, "the rate is not yet distinct from 0.")
        growth = ((estimate.high - estimate.low) / (2 * estimate.rate * precision)) ** 2 - 1
        if growth > 0:
            return Wait(
                growth * whole.span.elapsed,
                min(math.ceil(growth * (whole.span.jumps or whole.span.steps)), 2**63),
            )
        if thin:
            return Wait(None, None, "the interval is narrow enough, but the data are undersampled.")
        return Wait(0.0, 0)

    edges = thin_edges(whole)
    by_cycles = wait(whole.by_cycles, edges or thin_cycles(whole))
    by_edges = wait(whole.by_edges, edges)
    return Forecast(precision, by_cycles, by_edges, wait(answer, None))
