"""Statements written on one line, as in claims.txt."""

from pathlib import Path

from symstab.model.parser import parse
from symstab.prover.statement import Statement

# Budgets are counted in steps, so no result here depends on this limit.
PATIENT = 600


def statement(goal, hypotheses="", everywhere=False):
    given = []
    for part in filter(None, map(str.strip, hypotheses.split(";"))):
        kind, *names = part.split()
        if kind in ("+", "0+"):
            given += [parse(f"{name} {'>' if kind == '+' else '>='} 0") for name in names]
        else:
            given.append(parse(part))
    return Statement(parse(goal), given, everywhere)


def _rows(path):
    lines = [line for line in path.read_text(encoding="utf-8").splitlines() if line and line[0] != "#"]
    return [[cell.strip() for cell in line.split("|")] for line in lines]


_ROWS = _rows(Path(__file__).with_name("claims.txt"))
CLAIMS = {name.removeprefix("* "): tuple(rest) for name, *rest in _ROWS}
SLOW = {name.removeprefix("* ") for name, *_ in _ROWS if name.startswith("* ")}


def claim(name):
    """The statement of that name in claims.txt."""
    return statement(*CLAIMS[name][1:])
