"""`symstab simulate`."""

import sys
import warnings
from pathlib import Path
from typing import Annotated, Any

import typer

from symstab.cli import options
from symstab.errors import ComputationError, InputError
from symstab.files import replacing

Until = Annotated[
    str, typer.Option("--until", metavar="T", help="The end time: a number, or such as 50*tau.")
]
Points = Annotated[
    int,
    typer.Option("--points", metavar="N", help="The rows of output, evenly spaced from 0 to T inclusive."),
]
Rtol = Annotated[float, typer.Option("--rtol", metavar="R", help="The relative tolerance.")]
History = Annotated[
    list[str] | None,
    typer.Option("--history", metavar="STATE=VALUE", help="A number, or an expression in t. Repeatable."),
]
Kind = Annotated[str, typer.Option("--kind", metavar="series|phase", help="What a picture shows.")]


def command(
    model: options.ModelName,
    until: Until,
    output: options.Output = None,
    points: Points = 1001,
    rtol: Rtol = 1e-8,
    history: History = None,
    settings: options.Settings = None,
    scenario: options.Scenario = None,
    kind: Kind = "series",
    as_json: options.AsJson = False,
) -> None:
    """Integrate the model from its history, and say what the run tends to."""
    if kind not in ("series", "phase"):
        raise InputError(f"--kind {kind}: expected series or phase")
    loaded = options.load_model(model, worker=kind == "phase")
    from symstab.report.figures.files import is_picture, save_plot
    from symstab.report.simulation_json import simulation_json, simulation_summary
    from symstab.studies.simulate import simulate

    picture = output is not None and is_picture(output, ".csv")
    values, pasts = options.assignments(settings, "--set"), options.assignments(history, "--history")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # the reason is given below, with the exit code
        run = simulate(loaded, until, values, scenario=scenario, history=pasts, points=points, rtol=rtol)
    if output and picture:
        save_plot(run, output, kind=kind)
    elif output or not as_json:
        _write_table(run, output)
    if as_json:
        options.print_json(simulation_json(run, series=output is None))
    elif output:
        print(f"{simulation_summary(run)}\nWrote {output}")
    else:
        options.warn(simulation_summary(run))
    for note in run.notes:
        if note not in run.reason:
            options.warn(f"note: {note}")
    if not run.finished:
        raise ComputationError(f"{run.reason} The output holds the part computed.")


def _write_table(simulation: Any, path: Path | None) -> None:
    from symstab.report.simulation_json import simulation_csv

    if path is None:
        sys.stdout.writelines(simulation_csv(simulation))
        return
    with replacing(path) as scratch, scratch.open("w", encoding="utf-8", newline="\n") as stream:
        stream.writelines(simulation_csv(simulation))
