"""What to do next, where a rule of the answer and a warning have one cause, and so must say the same."""

from ..common.advice import Option
from .facts import Facts

NAME_THE_PARTS = "Name the parts before and after the change as conditions, to compare them."


def for_absorbing(facts: Facts) -> str:
    if facts.is_signal:
        return f"If the level that is never left means no observation, leave it out with {Option('valid')}."
    return f"Say whether the label that is never left means no observation, with {Option('missing')}."


def state_the_response() -> str:
    return (
        f"Say over how many frames a label depends on earlier ones, with {Option('response')}: 0 if it comes "
        "from its own instant alone, as in a simulation; 1 for a camera; more for a filter or a scoring rule."
    )


def look_at_each() -> str:
    return "Look at each molecule on its own, and pool only those that are alike."


def drop_the_start() -> str:
    return f"Leave out the start of each trajectory, with {Option('drop_first')}."
