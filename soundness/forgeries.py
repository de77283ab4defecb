"""Edits to the evidence in a certificate file. They know its layout, and none of its rules."""

from collections.abc import Iterator
from copy import deepcopy
from random import Random
from typing import Any

Place = tuple[str | int, ...]

# None has a value where {v} is not negative, though sympy gives most of them one.
_UNDEFINED = (
    "0^(-1 - {v})",
    "({w}) + 0^(-1 - {v})",
    "({w}) + 0^(-1 - {v}^2)",
    "({w}) + log(-1 - {v})",
    "({w}) + sqrt(-1 - {v})",
    "({w}) + (-1 - {v})^(1/3)",
    "({w}) + asin(2 + {v})",
    "({w}) + (Abs({v}) - {v})^(-1 - {v})",
    "({w}) + 1/(({v} + 1)^2 - {v}^2 - 2*{v} - 1)",
)
_ALTERED = ("-({w}) - 1", "({w})/2", "({w}) + 1", "0", "({w})*(1 - 1e-12)")


def _nodes(data: Any, place: Place = ()) -> Iterator[tuple[Place, Any]]:
    yield place, data
    children = data.items() if isinstance(data, dict) else enumerate(data) if isinstance(data, list) else ()
    for key, child in children:
        yield from _nodes(child, (*place, key))


def rules_in(evidence: Any) -> set[str]:
    """The theorems, and the prover's steps, that the evidence uses."""
    tables = (node for _, node in _nodes(evidence) if isinstance(node, dict))
    return {f"{key} {table[key][0]}" for table in tables for key in ("argument", "step") if key in table}


def witnesses(evidence: Any) -> list[Place]:
    """Where the evidence holds an expression that is more than a name."""
    tables = ((place, node) for place, node in _nodes(evidence) if isinstance(node, dict))
    return [
        place
        for place, table in tables
        if isinstance(table.get("expr"), str) and not table["expr"].isidentifier()
    ]


def undefined(evidence: Any, place: Place, variable: str, random: Random) -> tuple[Any, str]:
    return _edited(evidence, place, random.choice(_UNDEFINED).replace("{v}", variable))


def altered(evidence: Any, place: Place, random: Random) -> tuple[Any, str]:
    return _edited(evidence, place, random.choice(_ALTERED))


def _edited(evidence: Any, place: Place, pattern: str) -> tuple[Any, str]:
    """The new evidence, and the edit in words."""
    table = evidence = deepcopy(evidence)
    for key in place:
        table = table[key]
    old, table["expr"] = table["expr"], pattern.format(w=table["expr"])
    path = "/".join(str(key) for key in place if key not in ("argument", "table"))
    return evidence, f"{old} made {table['expr']} at {path}"


def with_value(evidence: Any, name: str, text: str) -> Any:
    """The evidence of a refutation, with another value for one name."""
    evidence = deepcopy(evidence)
    for _, node in _nodes(evidence):
        match node:
            case [{"expr": key}, {"expr": _} as entry] if key == name:
                entry["expr"] = text
    return evidence
