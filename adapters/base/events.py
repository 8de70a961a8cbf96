"""What passes from a source to a run: batches of labels, problems, and notes."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from streaming_ep.common.stored_form import StoredForm
from streaming_ep.common.time_rule import NOTHING_KNOWN, TimeRule

EMPTY = "empty"  # the kind of doubt about an input that holds no labels
READ = "read"  # all rows
STAYS = "stays"  # usable rows that each stand for a stay or a jump, and so give more labels than one
_MOST_NOTES = 5
_MOST_DOUBTS = 20


@dataclass(slots=True)
class Batch:
    labels: Any  # a list, an array or Keyed
    times: Any = None
    place: Callable[[int], str] = str  # where the label at an index came from
    source: str | None = None
    unit: str | None = None  # of the times, where the input declares it
    ends: bool = False  # the trajectory ends after these labels
    starts: Any = None  # the indices at which another molecule begins, as a sorted array
    name_at: Callable[[int], str | None] | None = None  # of the molecule that an index lies in
    stamped_at_end: bool = False  # each time is when its label was left, not entered
    condition: str | None = None  # that holds from these labels on
    dated: bool = False  # the times count from some date, not from the start of the run
    time_rule: TimeRule = NOTHING_KNOWN
    is_from_table: bool = False  # then its rows are in the notes already
    # Runs of frames are spelled out only as they are counted, since together they could fill the memory.
    spelled_out: "Callable[[], Iterator[Batch]] | None" = None

    def __getitem__(self, rows: slice) -> "Batch":
        first = rows.start
        stop = rows.stop
        place = self.place
        name_at = self.name_at
        starts = self.starts
        if first == 0 and stop == len(self.labels):
            return self
        return replace(
            self,
            labels=self.labels[rows],
            times=None if self.times is None else self.times[rows],
            place=lambda index: place(first + index),
            starts=None
            if starts is None
            else starts[starts.searchsorted(first) : starts.searchsorted(stop)] - first,
            name_at=name_at and (lambda index: name_at(first + index)),
        )


@dataclass(slots=True)
class Problem:
    """A break in the labels. It is a gap in that source's trajectory, and a warning with this code."""

    message: str
    code: Literal["bad_input", "gaps"] = "bad_input"
    source: str | None = None


Event = Batch | Problem


@dataclass
class Notes:
    """What a source has to say in every report."""

    read_as: list[str] = field(default_factory=list)
    hints: list[str] = field(default_factory=list)
    doubts: dict[str, str] = field(
        default_factory=dict
    )  # by place and kind; each makes the warning `reading`
    lost_messages: int = 0
    repeated_messages: int = 0
    unnumbered: bool = False  # some messages had no number, so their loss would go unseen
    rows: dict[str, int] = field(default_factory=dict)  # READ, STAYS, and those left out, by the reason

    def count_rows(self, what: str, rows: int) -> None:
        if rows:
            self.rows[what] = self.rows.get(what, 0) + rows

    def describe(self, text: str) -> None:
        if text not in self.read_as and len(self.read_as) < _MOST_NOTES:
            self.read_as.append(text)

    def hint(self, text: str) -> None:
        if text not in self.hints:
            self.hints = [*self.hints, text][-_MOST_NOTES:]

    def doubt(self, key: str, text: str | None) -> None:
        """None withdraws it. The dict is replaced, never changed, since another thread may be reporting."""
        if text is None and key in self.doubts:
            self.doubts = {other: said for other, said in self.doubts.items() if other != key}
        elif text and (key in self.doubts or len(self.doubts) < _MOST_DOUBTS):
            self.doubts = self.doubts | {key: text}

    @property
    def lasting_doubts(self) -> dict[str, str]:
        """Those that hold for the counts wherever they go. An empty file has added none."""
        return {key: text for key, text in self.doubts.items() if key.partition(" ")[0] != EMPTY}

    def add(self, other: "Notes") -> None:
        for text in other.read_as:
            self.describe(text)
        for text in other.hints:
            self.hint(text)
        for key, text in other.doubts.items():
            self.doubt(key, text)
        for what, rows in other.rows.items():
            self.count_rows(what, rows)
        self.lost_messages += other.lost_messages
        self.repeated_messages += other.repeated_messages
        self.unnumbered |= other.unnumbered


STORED_NOTES = StoredForm(Notes, "read_as hints doubts lost_messages repeated_messages unnumbered rows")
