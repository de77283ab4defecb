"""The sustainable yield, bionomic equilibria and the discounted optimum."""

from typing import TYPE_CHECKING, Any

import sympy as sp

from symstab.model.symbols import TIME, Rate
from symstab.model.text import Text, joined
from symstab.report.document import Verdict
from symstab.report.inputs import ReportInputs
from symstab.report.maths.formulas import chain, equals
from symstab.report.page import Page
from symstab.report.prose import Prose, sentence
from symstab.report.sections import responses
from symstab.report.sections.model import values_used
from symstab.report.sections.phrases import is_readable, nonzero, point_is, vanishing
from symstab.report.sections.responses import solved

if TYPE_CHECKING:
    from symstab.economics.results import Candidate, Case, Formulas, Harvest, Optimum, Problem

_LONGEST, _LONGEST_ROOT = 220, 40


def write(page: Page, inputs: ReportInputs) -> None:
    """Write the section on harvesting."""
    found = inputs.harvest
    if found is None:
        return
    _setting(page, found)
    responses.write(page, found)
    if found.msy:
        page.heading("Sustainable yield")
        page.ask("Find the maximum sustainable yield.")
        page.say(
            "The yield is {:show}. We look for its stationary points among the equilibria.",
            equals(_yield(page), found.msy.catch),
        )
        _cases(page, found.msy, inputs.steps)
    if found.bionomic:
        page.heading("Bionomic equilibria")
        page.ask("Find the bionomic equilibria.")
        page.say("At a bionomic equilibrium the stocks are at rest, and no effort in use makes a profit.")
        _cases(page, found.bionomic, inputs.steps)
    if found.optimal:
        page.heading("Optimal harvesting")
        page.ask(
            "Apply Pontryagin’s principle to the discounted rent, and find the equilibria that satisfy it."
        )
        _pontryagin(page, found.optimal)
        _cases(page, found.optimal, inputs.steps)


def _yield(page: Page) -> sp.Symbol:
    return page.style.symbol("Y C Z")


def _setting(page: Page, found: "Harvest") -> None:
    written, page = found.model.written.economics, page.as_written
    page.say("The {} {}.", "efforts are" if len(found.efforts) > 1 else "effort is", list(found.efforts))
    if written and written.rent is not None:
        page.also("The rent is {:show}.", equals(page.style.symbol("Pi R"), written.rent))
    page.also(
        "A solution is admissible if every stock and every effort in use is positive, and the assumptions hold."
    )
    if values := values_of(found):
        page.also("The numbers are for {}.", values)


def values_of(found: "Harvest") -> list[Any]:
    """The parameter values to state beside the economic results."""
    model = found.model
    used = set().union(
        *(part.free_symbols for part in (model.economics.expressions() if model.economics else ()))
    )
    return values_used(model, tuple(name for name in model.names if name in used or name in model.parameters))


def _pontryagin(page: Page, found: "Optimum") -> None:
    prices = list(found.prices.values())
    page = page.leading(*prices)
    page.say("The aim is to maximise the rent over all time, discounted at the rate {}.", found.discount)
    page.also(
        "With the shadow price{} {}, the current-value Hamiltonian is {:show}.",
        "s" * (len(prices) > 1),
        prices,
        equals(page.style.symbol("H ℋ"), found.hamiltonian),
    )
    adjoints = [
        equals(Rate(found.prices.get(name, name), TIME), side) for name, side in found.adjoints.items()
    ]
    page.also("The adjoint equation{} {:stack}.", "s are" if len(prices) > 1 else " is", adjoints)
    slopes = [
        chain(Rate(page.style.symbol("H ℋ"), e), "=", value, "=", 0) for e, value in found.switching.items()
    ]
    page.also("For each effort in use, {:show}.", slopes)
    page.also("{}", sentence(found.status))


def case_name(page: Page, case: "Case") -> Text:
    """The words for a case, by the efforts that are in use or idle in it."""
    if not case.idle:
        return page.text("every effort in use" if len(case.active) > 1 else "{} in use", case.active[0])
    return page.text("{}", equals(*case.idle, 0))


def _cases(page: Page, problem: "Problem", steps: bool) -> None:
    for case in problem.cases:
        page.say("", lead=page.text("With {}.", case_name(page, case)) if len(problem.cases) > 1 else None)
        _conditions(page, problem, case, steps)
        for formulas in case.formulas:
            _formulas(page, formulas, _gain(problem))
        if case.nonzero and case.formulas and is_readable(*case.nonzero):
            page.also("The formulas assume that {}.", nonzero(case.nonzero))
        if case.formulas_reason:
            page.also(
                "The formulas may be incomplete: {}." if case.formulas else "There is no formula: {}.",
                Prose(case.formulas_reason),
            )
        elif not case.formulas:
            page.also("No isolated solution is admissible for general parameter values.")
    rows = [_candidate_row(page, problem, candidate) for candidate in problem.candidates]
    if rows:
        first = problem.candidates[0]
        page.say(
            "At the given values {}.",
            "these are all the real solutions with no stock zero"
            if problem.complete
            else "these solutions were found",
        )
        page.table([tuple(first.point), tuple(first.efforts), "Yield", "Rent", "Remarks"], rows)
    elif problem.complete:
        page.say("At the given values there is no real solution with every stock non-zero.")
    page.say("{}", extinction(page, problem))
    for case in problem.cases:
        if not case.complete and case.reason:
            page.say("With {}: {}.", case_name(page, case), Prose(case.reason))


def _gain(problem: "Problem") -> str:
    return "raise the yield" if hasattr(problem, "catch") else "make a profit"


def _conditions(page: Page, problem: "Problem", case: "Case", steps: bool) -> None:
    """The equations of a case. Those of the optimum have been given, and those with idle efforts are alike."""
    given = hasattr(problem, "hamiltonian") or bool(case.idle)
    if not case.equations or (given and not steps) or not is_readable(*case.equations, limit=_LONGEST):
        return
    names = sorted(
        {n for part in case.equations for n in part.free_symbols if n.name.startswith("lambda")}, key=str
    )
    if hasattr(problem, "catch") and names:
        page.also("Take the Lagrange multiplier{} {}.", "s" * (len(names) > 1), names)
    page.also("Beside the equilibrium equations, we need {:show}.", vanishing(case.equations))


def extinction(page: Page, problem: "Problem") -> Text:
    """The solutions at which a stock is fished out."""
    found: Any = getattr(problem, "with_extinction", None)
    if not found:
        return Text()
    if not isinstance(found, tuple):
        template = "A higher yield, {}, comes with a stock fished out: at {}, with {}."
        return page.text(template, found.catch, point_is(found.point), point_is(found.efforts))
    places = (page.text("{} with {}", point_is(c.point), point_is(c.efforts)) for c in found)
    return page.text("Open access can also end with a stock fished out: at {}.", joined(places, "; or at "))


def _formulas(page: Page, formulas: "Formulas", gain: str) -> None:
    known = [*solved(formulas.point), *solved({e: v for e, v in formulas.efforts.items() if v != 0})]
    if not is_readable(*known, *formulas.defined_by, limit=2 * _LONGEST):
        page.also("One solution has formulas too long to print.")
        return
    unknowns = [
        name for table in (formulas.point, formulas.efforts) for name, value in table.items() if name == value
    ]
    if formulas.defined_by:
        fixed = [name for name in unknowns if name not in formulas.free]
        own = page.leading(*fixed) if len(fixed) == 1 else page
        own.also(
            "There is a solution for each root of {:stack}" + (", with {:show}." if known else "."),
            vanishing(formulas.defined_by),
            known,
        )
    elif known:
        page.also("A solution is {:show}.", known)
    if formulas.free:
        page.also("It is a continuum, with {} free.", list(formulas.free))
    for name, roots in formulas.radicals.items():
        if is_readable(*roots, limit=_LONGEST_ROOT):
            page.also("That gives {:show}.", [equals(name, root) for root in roots])
    if formulas.catch is not None and is_readable(formulas.catch):
        page.also("It yields {}.", equals(_yield(page), formulas.catch))
    _admissibility(page, formulas, gain)


def _admissibility(page: Page, formulas: "Formulas", gain: str) -> None:
    if formulas.admissible_if == (sp.false,):
        page.also("It is never admissible.")
        return
    if not formulas.admissible_if:
        page.also("It is always admissible.")
    elif is_readable(*formulas.admissible_if, limit=_LONGEST):
        page.also("It is admissible if and only if {}.", list(formulas.admissible_if))
    if formulas.closed_if == (sp.false,):
        page.also("An idle effort would always {} there.", gain)
    elif formulas.closed_if and is_readable(*formulas.closed_if):
        page.also("No idle effort would {} there if {}.", gain, list(formulas.closed_if))
    if formulas.greatest:
        page.also("Where it is admissible, it is the maximum sustainable yield.")


def _candidate_row(page: Page, problem: "Problem", candidate: "Candidate") -> list[Any]:
    return [
        tuple(candidate.point.values()),
        tuple(candidate.efforts.values()),
        *((candidate.catch, candidate.rent) if candidate.admissible else (None, None)),
        remarks(page, problem, candidate),
    ]


def remarks(page: Page, problem: "Problem", candidate: "Candidate") -> Text:
    """The words on whether a candidate is admissible, and what else is known of it."""
    status = {True: "admissible", False: "not admissible", None: "admissibility undecided"}[
        candidate.admissible
    ]
    parts = [
        page.text(
            "{}{}{}", status, ": " * bool(candidate.reasons), [Prose(reason) for reason in candidate.reasons]
        )
    ]
    if candidate.greatest:
        parts.append(page.text("the maximum" if hasattr(problem, "catch") else "shown optimal"))
    if candidate.profitable:
        parts.append(page.text("using {} would {}", list(candidate.profitable), _gain(problem)))
    if candidate.stability:
        parts.append(page.text("{} at constant effort", Verdict(candidate.stability)))
    return joined(parts, "; ")
