"""The errors that bad input raises."""


class InputError(ValueError):
    """Input that cannot be used. Nothing of the call that raised it was counted.

    Parameters
    ----------
    cause
        What is wrong, in a sentence.
    index
        The offender's position in its batch, when there is one.

    Examples
    --------
    >>> from streaming_ep import EntropyProduction
    >>> try:
    ...     EntropyProduction().update_many(["A", "B"], [2.0, 1.0])
    ... except InputError as error:
    ...     print(error.index)
    1
    """

    def __init__(self, cause: str, index: int | None = None) -> None:
        super().__init__(cause if index is None else f"at index {index}: {cause}")
        self.cause = cause
        self.index = index


class LabelTypeError(InputError, TypeError):
    """A label or a time of a type that cannot be one."""


class TimeGoesBackError(InputError):
    """A time before that of the label before it, in one trajectory."""


class TooManyStatesError(InputError):
    """So many distinct values that they are probably not labels."""


class GraphTooLargeError(InputError):
    """The limit on edges was reached. What was counted stays; nothing more can be."""


class CheckpointError(InputError):
    """Saved state that is damaged, too new, or made with other settings.

    Parameters
    ----------
    cause
        What is wrong, in a sentence.

    Examples
    --------
    >>> from streaming_ep import EntropyProduction
    >>> try:
    ...     EntropyProduction.from_bytes(b"not a checkpoint")
    ... except CheckpointError:
    ...     print("refused")
    refused
    """


class ConditionError(InputError):
    """A name that cannot be a condition's, or one condition too many."""
