"""`symstab chart`."""

from typing import Annotated

import typer

from symstab.cli import options
from symstab.cli.progress import Meter
from symstab.errors import InputError
from symstab.files import write_text
from symstab.runtime.deadline import DEFAULT_TIMEOUT

_AXIS = "NAME=LOW:HIGH:COUNT"

Across = Annotated[str, typer.Option("--x", metavar=_AXIS, help="The parameter across, such as tau=0:3:100.")]
Up = Annotated[str | None, typer.Option("--y", metavar=_AXIS, help="The parameter up, if there is a second.")]


def command(
    model: options.ModelName,
    x: Across,
    y: Up = None,
    output: options.Output = None,
    settings: options.Settings = None,
    near: options.Near = None,
    scenario: options.Scenario = None,
    timeout: options.Timeout = DEFAULT_TIMEOUT,
    as_json: options.AsJson = False,
) -> None:
    """Chart the stability of an equilibrium over one or two parameters."""
    loaded = options.load_model(model)
    from symstab.report.chart_json import chart_csv, chart_json, chart_summary
    from symstab.report.figures.files import PICTURES, save_plot
    from symstab.studies.chart import chart

    if output and output.suffix.lower() not in (".csv", *PICTURES):
        raise InputError(f"cannot write {output}: its name must end in one of .csv, {', '.join(PICTURES)}")
    values, close_to = options.assignments(settings, "--set"), options.assignments(near, "--near")
    found = chart(
        loaded,
        x,
        y,
        values=values,
        scenario=scenario,
        near=close_to,
        progress=Meter("points"),
        timeout=timeout,
    )
    if output and output.suffix.lower() == ".csv":
        write_text(output, chart_csv(found))
    elif output:
        save_plot(found, output)
    if as_json:
        options.print_json(chart_json(found))
    elif output:
        print(f"{chart_summary(found)}\nWrote {output}")
    else:
        options.warn(chart_summary(found))
        print(chart_csv(found), end="")
