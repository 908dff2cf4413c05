"""The one exception type for bad input."""

__all__ = ["InputError"]


class InputError(ValueError):
    """A file, parameter or argument cannot be used. The message names it and gives the cause.

    Examples
    --------
    >>> from ritornello import annotations
    >>> try:
    ...     annotations.read_labels("missing.txt")
    ... except InputError as error:
    ...     print(str(error).partition(":")[0])
    missing.txt
    """
