"""`symstab check`."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

import typer

from symstab.cli import options
from symstab.runtime.deadline import DEFAULT_TIMEOUT, prestart

FORMAT = 1
File = Annotated[
    Path, typer.Argument(metavar="FILE", help="Evidence saved by `symstab verify --certificates`.")
]


def command(file: File, timeout: options.Timeout = DEFAULT_TIMEOUT, as_json: options.AsJson = False) -> None:
    """Re-check saved evidence, with no search."""
    prestart("symstab.certificates.check")
    from symstab.certificates.check import check_file
    from symstab.search.upgrade import upgraded

    checked = check_file(file, timeout, upgraded)
    if as_json:
        options.print_json({"format": FORMAT, **asdict(checked)})
    else:
        print("\n".join(_lines(checked)))
    unfinished = any(claim.status == "unfinished" for claim in checked.claims)
    raise typer.Exit(
        options.REFUTED if checked.invalid else options.UNDECIDED if unfinished else options.DONE
    )


def _lines(checked: Any) -> Iterator[str]:
    names = [ascii(claim.id)[1:-1] if not claim.id.isprintable() else claim.id for claim in checked.claims]
    width = min(max(map(len, names)), 40)
    for name, claim in zip(names, checked.claims, strict=True):
        status = claim.status.upper() if claim.status == "invalid" else claim.status
        verdict = claim.verdict + (f" ({claim.rigor})" if claim.rigor else "")
        yield f"{name:{width}}  {verdict:22}  {status}{': ' * bool(claim.reason)}{claim.reason}"
        yield from (f"    rests on z3: {step}" for step in claim.solver_steps)
    yield ""
    counts = Counter(claim.status for claim in checked.claims)
    yield "Evidence: " + ", ".join(f"{count} {status}" for status, count in counts.items()) + "."
    solved = sum(len(claim.solver_steps) for claim in checked.claims)
    yield f"Steps that rest on z3: {solved or 'none'}."
    for what, count in Counter(what for claim in checked.claims for what in claim.recomputed).items():
        yield f"Computed afresh for {count} of the claims: {what}."
    if not checked.sealed:
        yield "INVALID: the file was altered after it was written, as its digest does not match."
