"""What the crossings say of stability: for every delay, or up to a critical one."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import sympy as sp

from symstab.model.model import Model
from symstab.report.maths.formulas import chain, equals
from symstab.report.page import Page
from symstab.report.sections.conditions import second_verdict, state_verdict
from symstab.report.sections.phrases import is_readable
from symstab.spectrum.symbolic.conclusions import single_loss
from symstab.spectrum.symbolic.results import Condition, Crossings, LocalDerivation
from symstab.studies.analysis import Derivation


def with_delay_named(page: Page, local: LocalDerivation) -> LocalDerivation:
    """A delay that is a number gets a name, so that the text can speak of changing it."""
    found = [factor.crossings for factor in local.factors if factor.crossings]
    unit = next((crossings.delay for crossings in found if crossings.delay.is_number), None)
    if unit is None:
        return local
    scale = page.style.symbol("tau sigma T h") / unit

    def scaled(part: sp.Expr, omega: sp.Symbol) -> sp.Expr:
        waves = (wave for wave in part.atoms(sp.cos, sp.sin) if wave.has(omega))
        return part.xreplace({wave: wave.func(wave.args[0] * scale) for wave in waves})

    def named(old: Crossings | None) -> Crossings | None:
        if old is None or not old.delay.is_number:
            return old
        real, imaginary = (scaled(part, old.variable) for part in (old.real_part, old.imaginary_part))
        return replace(old, delay=old.delay * scale, real_part=real, imaginary_part=imaginary)

    return replace(local, factors=tuple(replace(f, crossings=named(f.crossings)) for f in local.factors))


def unsettled(relations: Sequence[Any]) -> list[Any]:
    """The relations that are not plainly true."""
    return [relation for relation in relations if relation is not sp.true]


def shortest(condition: Condition) -> list[Any]:
    """The relations of a condition: in the model's parameters if that is readable, and otherwise by name."""
    return unsettled(
        condition.explicit if condition.explicit and is_readable(*condition.explicit) else condition.named
    )


def critical_delay(page: Page, found: Crossings, index: Any) -> sp.Symbol:
    """The name of a critical delay: tau_k, or a like one that the model does not use."""
    stem = found.delay.name if found.delay.is_Symbol else page.style.letter("tau sigma T h")
    taken = {f"{stem}{joint}{end}" for joint in ("", "_") for end in ("0", "k", "n", "j")} & page.style.names
    return sp.Symbol(f"{stem}_c_{index}" if taken else f"{stem}_{index}")


def state_margin(page: Page, model: Model, name: sp.Symbol, derivation: Derivation) -> None:
    """Write the result for every delay, and the delay at which stability is lost if there is just one."""
    if verdict := second_verdict(page, model, derivation):
        state_verdict(page, name, derivation.equilibrium, verdict)
    if (loss := loss_of_stability(derivation.local)) is None:
        return
    equilibrium, (found, hypotheses) = derivation.equilibrium, loss
    first = critical_delay(page, found, 0)
    stable, unstable = chain(0, "<=", found.delay, "<", first), chain(found.delay, ">", first)
    exists = [page.text("{} exists", name)] if equilibrium.exists_if or equilibrium.defined_by else []
    start = "If {0}, then {1}" if exists or hypotheses else "The equilibrium {1}"
    page.say(
        start + " is stable for {2} and unstable for {3}.",
        [*exists, *hypotheses],
        name,
        stable,
        unstable,
        lead="Result.",
    )
    if (value := found.first_delay) is not None and is_readable(value):
        page.also("Here {:show}.", equals(first, value))


def loss_of_stability(local: LocalDerivation) -> tuple[Crossings, list[Any]] | None:
    """The result of `single_loss`, with its conditions as the relations to print."""
    if (loss := single_loss(local)) is None:
        return None
    return loss[0], list(dict.fromkeys(relation for condition in loss[1] for relation in shortest(condition)))
