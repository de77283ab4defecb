"""The numbers that a claim can read off the crossings and stable windows of a delay."""

from typing import Any

from symstab.errors import ComputationError
from symstab.spectrum.results import DelaySwitches


class AbsentError(ComputationError):
    """A quantity is shown not to exist, as a crossing frequency where no root ever crosses."""


def delay_quantity(switches: DelaySwitches, kind: str, index: int) -> Any:
    if kind == "delay_margin":
        if switches.margin is None:
            raise ComputationError("the equilibrium is not stable at short delays, so it has no delay margin")
        if switches.cut_short and switches.margin == switches.tau_range[1]:
            raise ComputationError("it is still stable where the scan of the delay stops")
        return switches.margin
    events = (
        switches.switches if kind == "stability_switch" else sorted(switches.crossings, key=lambda c: c.tau0)
    )
    if index >= len(events):
        noun = "switches of stability" if kind == "stability_switch" else "crossing frequencies"
        shown = switches.completeness == "proved" and not switches.endless
        raise (AbsentError if shown else ComputationError)(f"the number of {noun} found is {len(events)}")
    event: Any = events[index]
    if kind.startswith("hopf"):
        return getattr(event.hopf, kind.removeprefix("hopf_"), None)
    fields = {"crossing_delay": "tau0", "crossing_frequency": "omega", "crossing_speed": "speed"}
    return getattr(event, fields.get(kind, "tau"))
