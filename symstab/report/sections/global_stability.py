"""Lyapunov functions that `analyze` found, and eventual bounds."""

from typing import Any

from symstab.model.model import Model
from symstab.model.text import Text, joined
from symstab.report.inputs import ReportInputs
from symstab.report.page import Page
from symstab.report.prose import sentence
from symstab.report.sections.phrases import equilibrium_name
from symstab.report.sections.proofs import rigour, write_explanation


def write(page: Page, inputs: ReportInputs) -> None:
    """Write the section on global stability."""
    for index, derivation in enumerate(inputs.analysis.derivations if inputs.analysis else ()):
        if (found := derivation.lyapunov) is None:
            continue
        name = equilibrium_name(page, index)
        page.heading("The equilibrium {}", name)
        page.ask("Find a Lyapunov function for {}, and show when it attracts every solution.", name)
        equilibrium, conditions = derivation.equilibrium, list(found.conditions)
        start = "Suppose that {0} exists." if equilibrium.exists_if or equilibrium.defined_by else ""
        page.say(start, name, lead="Theorem.")
        subject = "If {1}, then {0}" if conditions else "Then {0}" if start else "The equilibrium {0}"
        page.also(subject + " is globally asymptotically stable.", name, conditions)
        page.also(
            "That is, solutions that start near it stay near, and it attracts every solution that starts in "
            "the interior of the domain."
        )
        page.also("The condition is sufficient, and may not be necessary." * bool(conditions))
        write_explanation(page, found.account, inputs.steps, f"Proof ({rigour(found.rigor)}).")


def write_bounds(page: Page, inputs: ReportInputs) -> None:
    """Write the section on bounds and permanence."""
    found = inputs.analysis.bounds if inputs.analysis else None
    if found is None or not (found.bounds or long_run(page, inputs.model, found)):
        return
    page.ask("Find bounds that the solutions obey in the long run.")
    write_explanation(page, found.account, inputs.steps)
    if found.reason:
        page.say("{}", sentence(found.reason))


def long_run(page: Page, model: Model, found: Any) -> Text:
    """What the bounds show, in a sentence or two."""
    parts, solutions = [], "Positive solutions" if set(model.states) - model.real else "Solutions"
    if found.bounded_if and found.bounded_if == found.permanent_if:
        return page.text(
            "{} are bounded, and the system is permanent, if {}.", solutions, list(found.bounded_if)
        )
    for conditions, words in (
        (found.bounded_if, f"{solutions} are bounded"),
        (found.permanent_if, "The system is permanent"),
    ):
        if conditions is not None:
            parts.append(page.text("{} if {}." if conditions else "{}.", words, list(conditions)))
    return joined(parts)
