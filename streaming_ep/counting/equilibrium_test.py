"""The evidence for a test of equilibrium that stays valid however often it is looked at.

At equilibrium an excursion from the home state is as likely as its reverse, so its score S is
symmetric about 0. For any λ, exp(λ ΣS − λ² ΣS² / 2) is then a supermartingale, and by Ville's
inequality their mean ever reaches 1/p with probability at most p. Half of the stake goes to that mean, and
half to the bets on hidden driving (hidden_drive_test.py, and the one on regularity in words.py).
"""

import math
from collections.abc import Sequence

import numpy as np

from ..common.arrays import Floats, Ints
from .counts import START, Totals
from .hidden_drive_test import ASYMMETRY_BETS, FEWEST_JUMPS, bet
from .inputs.settings import Settings
from .kernel.records import NEVER, NONE, WEIGHT_UNIT
from .kernel.sample_steps import unevenly_sampled
from .snapshot import Evidence, reversed_slots
from .workspace import Workspace

_STAKES = (1, 1 / 2, 1 / 4, 1 / 8, 1 / 16)
_FIRST_REFRESH = 16
DECISIVE = 690.0  # the log of the evidence past which p, to stay above 0, falls no further


def weights(forward: Ints, reverse: Ints) -> Floats:
    """Each edge's score. The added counts only temper the bet; any antisymmetric weights are valid."""
    return np.asarray(np.log(forward + 2.0) - np.log(reverse + 2.0))


class EquilibriumTest:
    """Places the bets as the counts grow, and keeps the largest evidence so far."""

    def __init__(self, workspace: Workspace, settings: Settings) -> None:
        self._workspace = workspace
        self._settings = settings
        self.peak = self.excursion_peak = 0.0
        self.wealth: Floats = np.zeros(ASYMMETRY_BETS + 1)  # as logs
        self.last_bet = START
        self.next_refresh = _FIRST_REFRESH

    @property
    def evidence(self) -> Evidence:
        cursor = self._workspace.cursor
        total = float(cursor.totals["score_sum"])
        squares = float(cursor.totals["score_squares"])
        return Evidence(total / WEIGHT_UNIT, squares / WEIGHT_UNIT**2, self.peak, self.excursion_peak)

    @property
    def decided(self) -> bool:
        """No report can change any more."""
        return self.excursion_peak >= DECISIVE + 1

    @property
    def _unevenly_sampled(self) -> bool:
        workspace = self._workspace
        steps = workspace.dense["sample_steps"]
        trajectories = int(workspace.cursor.totals["trajectories"])
        return bool(steps[0]) and unevenly_sampled(steps, workspace.spacing, trajectories)

    def bet_up_to(self, now: Totals) -> None:
        workspace = self._workspace
        if self.decided or not workspace.bounded:
            self.last_bet = START
        elif now.jumps >= self.last_bet.jumps + FEWEST_JUMPS:
            if self.last_bet.jumps:
                sharp = self._settings.label_response == 0
                words = workspace.words.used[: 0 if self._unevenly_sampled else None]
                bet(self.wealth, self.last_bet, now, workspace.tails, words, sharp)
            self.last_bet = now

    def note(self) -> None:
        if self.decided:
            return
        total, squares, *_ = self.evidence
        excursions = _log_mean([stake * total - stake * stake * squares / 2 for stake in _STAKES])
        *asymmetry, passing = self.wealth.tolist()
        hidden = _log_mean(asymmetry)
        if self._settings.label_response == 0:
            regular = math.fsum(self._workspace.dense["regular_bets"][2::3].tolist())
            regular = 0.0 if self._unevenly_sampled else regular
            hidden = _log_mean([hidden, hidden, passing, regular])
        self.peak = max(self.peak, _log_mean([excursions, hidden]))
        self.excursion_peak = max(self.excursion_peak, excursions)

    def refresh(self) -> int:
        """Learn weights and a home state from the counts so far, and drop the excursion under way."""
        cursor = self._workspace.cursor
        edges = self._workspace.edges.used
        self.note()
        if self.decided:
            cursor.schedule["home"] = NONE
            self.next_refresh = NEVER
            return NONE
        counts = edges["count"]
        jumps = int(cursor.totals["jumps"])
        edges["weight"] = np.rint(WEIGHT_UNIT * weights(counts, reversed_slots(counts)))
        departures = np.bincount(self._workspace.tails, counts)
        departures[: len(self._settings.blurred)] = 0
        cursor.schedule["home"] = home = int(departures.argmax()) if departures.any() else NEVER
        cursor.trajectory["score"] = 0
        cursor.trajectory["scoring"] = cursor.trajectory["state"] == home
        self.next_refresh = jumps + max(_FIRST_REFRESH, jumps // 4)
        return home


def _log_mean(logs: Sequence[float]) -> float:
    top = max(logs)
    total = 0.0
    for log in logs:
        total += math.exp(log - top)
    return top + math.log(total / len(logs))
