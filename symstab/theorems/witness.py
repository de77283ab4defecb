"""The types of witnesses, and the check that a witness read from a file has the type that its rule declares."""

from collections.abc import Callable, Mapping, Sequence
from functools import cache
from types import UnionType
from typing import Any, Literal, TypedDict, Union, get_args, get_origin, get_type_hints, is_typeddict

import sympy as sp

from symstab.errors import CertificateError

# Names, each with an expression.
Pairs = Sequence[tuple[sp.Symbol, sp.Expr]]


class NoWitness(TypedDict):
    """The witness of a rule that needs none."""


class Solved(TypedDict):
    """Names that the equations among the hypotheses remove, each with its value, in order. See `Frame`."""

    solved: Pairs


_hints = cache(get_type_hints)


def require_witness(rule: Callable[..., Any], witness: Any, parameter: str = "witness") -> None:
    """Raise CertificateError unless the witness has the type of this parameter of the rule."""
    if complaint := _mismatch(witness, _hints(rule)[parameter], parameter):
        raise CertificateError(f"malformed evidence: {complaint}")


def _mismatch(value: Any, kind: Any, place: str) -> str:
    """What keeps the value from having this type, or nothing. A list will do for a tuple, but no bool for an int."""
    origin, arguments = get_origin(kind), get_args(kind)
    parts: list[tuple[Any, Any, str]] = []
    if origin in (Union, UnionType):
        complaints = [_mismatch(value, option, place) for option in arguments]
        return complaints[0] if all(complaints) else ""
    if is_typeddict(kind) and isinstance(value, Mapping):
        fields = _hints(kind)
        if missing := kind.__required_keys__ - value.keys():
            return f"{place} lacks {min(missing)}"
        if unknown := value.keys() - fields.keys():
            return f"{min(map(str, unknown))} has no place in {place}"
        fits, parts = True, [(item, fields[key], f"{place}.{key}") for key, item in value.items()]
    elif origin is Mapping and isinstance(value, Mapping):
        fits, parts = (
            True,
            [(*part, place) for pair in value.items() for part in zip(pair, arguments, strict=True)],
        )
    elif origin in (tuple, Sequence) and isinstance(value, tuple | list):
        kinds = arguments if origin is tuple else arguments * len(value)
        fits = len(kinds) == len(value)
        parts = [
            (item, each, f"{place}[{k}]") for k, (item, each) in enumerate(zip(value, kinds, strict=False))
        ]
    elif origin is Literal:
        fits = any(type(value) is type(choice) and value == choice for choice in arguments)
    elif origin or is_typeddict(kind):
        fits = False
    else:
        fits = kind is Any or (type(value) is int if kind is int else isinstance(value, kind))
    if not fits:
        return f"{place} cannot be {str(value)[:40]}"
    return next(filter(None, (_mismatch(*part) for part in parts)), "")
