"""What the adapters need of an estimator beyond its manual. They use no other way in."""

from .counting.settings import Settings
from .estimator import EntropyProduction


class Port:
    def __init__(self, estimator: EntropyProduction) -> None:
        self._estimator = estimator

    @property
    def settings(self) -> Settings:
        return self._estimator._counter.settings

    @property
    def elapsed(self) -> float:
        with self._estimator._settled() as counter:
            return counter.elapsed

    def end_trajectories(self) -> None:
        """End the trajectory of every source."""
        with self._estimator._settled() as counter:
            for source in counter.open_trajectories():
                self._estimator.end_trajectory(source=source)

    def resume(self, data: bytes) -> None:
        """Become the saved estimator, if it was made with the same settings."""
        self._estimator._resume(data)
