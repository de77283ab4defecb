"""`symstab harvest`."""

from symstab.cli import options
from symstab.runtime.deadline import DEFAULT_TIMEOUT


def command(
    model: options.ModelName,
    settings: options.Settings = None,
    scenario: options.Scenario = None,
    timeout: options.Timeout = DEFAULT_TIMEOUT,
    as_json: options.AsJson = False,
) -> None:
    """Derive the responses to effort, the maximum yield, and the bionomic and optimal equilibria."""
    loaded = options.load_model(model, preload=("symstab.studies.harvest",))
    from symstab.studies.harvest import harvest

    result = harvest(loaded, options.assignments(settings, "--set"), scenario=scenario, timeout=timeout)
    if as_json:
        from symstab.report.harvest_json import harvest_json

        options.print_json(harvest_json(result))
    else:
        from symstab.report.terminal import show

        show(result)
