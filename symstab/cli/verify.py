"""`symstab verify`."""

from pathlib import Path
from typing import Annotated

import typer

from symstab.cli import options
from symstab.cli.progress import Meter
from symstab.errors import InputError, suggestion
from symstab.runtime.deadline import DEFAULT_TIMEOUT

Certificates = Annotated[
    Path | None,
    typer.Option("--certificates", metavar="FILE", help="Save the evidence, for `symstab check`."),
]
Chosen = Annotated[
    list[str] | None, typer.Option("--claim", metavar="ID", help="Judge only this claim. Repeatable.")
]


def command(
    model: options.ModelName,
    certificates: Certificates = None,
    chosen: Chosen = None,
    settings: options.Settings = None,
    near: options.Near = None,
    scenario: options.Scenario = None,
    delay: options.Delay = None,
    timeout: options.Timeout = DEFAULT_TIMEOUT,
    as_json: options.AsJson = False,
) -> None:
    """Prove or refute the model's claims, and check its printed figures."""
    loaded = options.load_model(model, preload=("symstab.search.plan",))
    from symstab.studies.verify import verify

    known = [claim.id for claim in loaded.claims]
    for name in (name for name in chosen or () if name not in known):
        raise InputError(f"--claim {name}: no claim has this id. {suggestion(name, known)}")
    if certificates and certificates.exists() and Path(model).exists() and certificates.samefile(model):
        raise InputError(f"--certificates {certificates}: that is the model file; choose another name")
    if (settings or scenario or near) and not any(claim.scenario for claim in loaded.claims):
        options.warn("note: no claim has a scenario, so each is about all values, whatever the options give")
    verification = verify(
        loaded,
        list(dict.fromkeys(chosen)) if chosen else None,
        values=options.assignments(settings, "--set"),
        scenario=scenario,
        near=options.assignments(near, "--near"),
        delay=delay,
        timeout=timeout,
        certificates=certificates,
        progress=Meter("claims judged"),
    )
    if as_json:
        from symstab.report.verification_json import verification_json

        options.print_json(verification_json(verification))
    else:
        from symstab.report.terminal import show

        show(verification)
    counts = verification.counts
    raise typer.Exit(
        options.REFUTED if counts["refuted"] else options.UNDECIDED if counts["undecided"] else options.DONE
    )
