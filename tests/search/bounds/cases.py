"""Models and claims from one line of text each."""

from pathlib import Path

from symstab import Model
from symstab.theorems.problem import PosedClaim


def context(equations, claim):
    """`equations` is "x' = ...; assume: a, b; real: x", and `claim` is "show | given | at x = 1; y = 0"."""
    rates, options = {}, {}
    for part in equations.split(";"):
        name, _, value = part.partition(":" if ":" in part else "' =")
        if ":" in part:
            options[name.strip()] = [item.strip() for item in value.split(",")]
        else:
            rates[name.strip()] = value
    show, *rest = (part.strip() for part in claim.split("|"))
    entry = {"id": "claim", "show": show, "given": [part for part in rest if not part.startswith("at ")]}
    for part in (part for part in rest if part.startswith("at ")):
        entry["at"] = dict(pair.strip().split(" = ") for pair in part[3:].split(";"))
    model = Model(rates, claims=[entry], **options)
    return PosedClaim(model, model.claims[0])


def _lines(*files):
    for file in files:
        yield from (Path(__file__).parent / file).read_text("utf-8").splitlines()


def _cases():
    for line in _LINES:
        if line.startswith("["):
            name = line[1:].partition("]")[0]
        elif line and not line.startswith("#"):
            yield name, MODELS[name], *line.split(None, 1)


_LINES = list(_lines("papers.txt", "literature.txt"))
MODELS = dict(line[1:].split("] ", 1) for line in _LINES if line.startswith("["))
# The name, equations, verdict and claim of each case.
CASES = list(_cases())
