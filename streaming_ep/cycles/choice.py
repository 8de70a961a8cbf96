"""Picks the way of choosing a basis that the settings ask for."""

from ..counting.snapshot import Snapshot
from .automatic import automatic_basis
from .basis import Basis
from .graph import Graph
from .named import basis_from_chords, basis_from_words


def choose_basis(counts: Snapshot) -> Basis:
    graph = Graph(counts)
    if counts.settings.named:
        return basis_from_words(counts, graph)
    if counts.settings.chords:
        return basis_from_chords(counts, graph)
    return automatic_basis(counts, graph)
