"""How the stocks at equilibrium respond to effort."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from symstab.model.symbols import Rate, star
from symstab.report.maths.formulas import assignments, chain, equals
from symstab.report.page import Page
from symstab.report.sections.phrases import is_readable, nonzero, point_is, vanishing

if TYPE_CHECKING:
    from symstab.economics.results import Harvest, Offset, Response

_SIGNS = {1: ">", -1: "<", 0: "="}
_LONGEST = 220


def write(page: Page, found: "Harvest") -> None:
    """Write how the stocks respond to effort."""
    if not (found.sensitivities or found.slopes or found.offsets):
        return
    page.heading("Response to effort")
    page.ask("How does each stock at the positive equilibrium respond to each effort?")
    for sensitivity in found.sensitivities:
        page.say(
            "At the positive equilibrium {},"
            if len(found.sensitivities) > 1
            else "At the positive equilibrium,",
            tuple(sensitivity.equilibrium.point.values()),
        )
        _derivatives(page, sensitivity.responses)
    for slopes in found.slopes:
        if values := slope_values(slopes):
            page.say("At the given values, where {}, {}.", point_is(slopes.point), values)
    for offset in found.offsets:
        _offset(page, offset)


def slope_values(slopes: Any) -> list[Any]:
    """The equation for the derivative of each stock in each effort."""
    return [equals(Rate(star(x), effort), v) for x, row in slopes.slopes.items() for effort, v in row.items()]


def signed(response: "Response", brief: bool = False) -> Any:
    """The derivative with its sign; or its sign alone."""
    rate = Rate(star(response.stock), response.effort)
    sign = () if response.sign is None else (_SIGNS[response.sign], 0)
    short = sign and (brief or response.sign == 0 or not is_readable(response.derivative, limit=_LONGEST))
    return chain(rate, *sign) if short else chain(rate, "=", response.derivative, *sign)


def _derivatives(page: Page, responses: Iterable["Response"]) -> None:
    responses = list(responses)
    page.also("{:show}.", [signed(response) for response in responses])
    for response in responses:
        if response.sign is None and response.sign_if_stable:
            way = "rises" if response.sign_if_stable > 0 else "falls"
            page.also(
                "Where the equilibrium is stable, {} {} with {}.", star(response.stock), way, response.effort
            )
        elif response.sign is None and response.rises_if and is_readable(*response.rises_if):
            page.also(
                "{} rises with {} if and only if {}.",
                star(response.stock),
                response.effort,
                list(response.rises_if),
            )


def _offset(page: Page, offset: "Offset") -> None:
    stock = star(offset.stock)
    if offset.formulas is None:
        page.say("Only zero effort leaves {} unchanged.", stock)
        return
    efforts = solved(offset.formulas.efforts)
    if not efforts and not offset.formulas.defined_by:
        page.say("No effort moves {}.", stock)
        return
    page.say(
        "The stock {} keeps its unharvested level {} if {:show}.",
        stock,
        offset.level,
        [*efforts, *vanishing(offset.formulas.defined_by)],
    )
    if offset.nonzero and is_readable(*offset.nonzero):
        page.also("This assumes that {}.", nonzero(offset.nonzero))
    if at_values := solved(offset.at_values):
        page.also("At the given values, {}.", at_values)
    if offset.responses:
        page.also("With the efforts tied in this way,")
        _derivatives(page, offset.responses)


def solved(table: Any) -> list[Any]:
    """The equation name = value for each name that has been solved for."""
    return assignments({name: value for name, value in table.items() if name != value})
