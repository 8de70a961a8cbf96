"""What the adapters need of an estimator beyond its manual. They use no other way in."""

from .counting.batches import Labels
from .counting.settings import Settings
from .counting.snapshot import Snapshot
from .estimator import EntropyProduction

__all__ = ["Labels", "Port"]


class Port:
    def __init__(self, estimator: EntropyProduction) -> None:
        self._estimator = estimator

    @property
    def settings(self) -> Settings:
        return self._estimator._counter.settings

    @property
    def elapsed(self) -> float:
        return self._estimator._atomically(lambda counter: counter.elapsed)

    @property
    def speaks_flags(self) -> bool:
        """Whether advice names the command's flags, or Python's keywords."""
        return self._estimator._speaks_flags

    @speaks_flags.setter
    def speaks_flags(self, value: bool) -> None:
        self._estimator._speaks_flags = value

    def count(self, batch: Labels) -> None:
        """`update_many`, for a batch that may hold many molecules."""
        self._estimator._take(batch)

    def end_trajectories(self) -> None:
        """End the trajectory of every source."""
        for source in self._estimator._atomically(lambda counter: counter.open_trajectories()):
            self._estimator.end_trajectory(source=source)

    def snapshot(self) -> Snapshot:
        return self._estimator._snapshot()

    def resume(self, data: bytes) -> None:
        """Become the saved estimator, if it was made with the same settings."""
        self._estimator._resume(data)
