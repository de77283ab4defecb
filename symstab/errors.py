"""The one exception tree."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches

Place = tuple[str | int, ...]


class SymstabError(Exception):
    """Anything that symstab raises on purpose."""


class InputError(SymstabError, ValueError):
    """The model, a value or an option is not acceptable. The message names the place and the cause."""

    def __init__(self, cause: str, place: Place = ()) -> None:
        super().__init__(cause, place)
        self.cause = cause
        self.place = place

    def __str__(self) -> str:
        path = "".join(f"[{key + 1}]" if isinstance(key, int) else f".{key}" for key in self.place)
        return f"{path.lstrip('.')}: {self.cause}" if path else self.cause


class CertificateError(InputError):
    """Evidence is malformed, or does not show what it should."""


class ComputationError(SymstabError):
    """A step could not finish. The message says why."""


class UndefinedError(ComputationError):
    """An expression is shown to have no value, as where a denominator is identically zero."""


class DeadlineError(ComputationError):
    """A step ran out of time."""


@contextmanager
def reading(*place: str | int) -> Iterator[None]:
    """Attach `place` to any InputError raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(error.cause, (*place, *error.place)) from None


def suggestion(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known name, or lists them."""
    names = sorted(known)
    nearest = [other for other in names if other.lower() == name.lower()]
    nearest = nearest or get_close_matches(name, names, n=1)
    if nearest:
        return f"Did you mean {nearest[0]!r}?"
    return f"Known: {', '.join(names)}." if names else "There are none."
