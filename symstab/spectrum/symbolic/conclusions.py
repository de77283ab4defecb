"""What follows from a derivation about the effect of the delays on stability."""

from symstab.model.model import Model
from symstab.spectrum.symbolic.results import Condition, Crossings, LocalDerivation
from symstab.spectrum.symbolic.zero_delay import delays_are_unbounded


def delay_matters(local: LocalDerivation) -> bool:
    """Whether the verdict at some delay may differ from the verdict at zero delay."""
    delayed = any(factor.undelayed != factor.expression for factor in local.factors)
    return delayed and not local.unstable_for_all_delays


def decided_at_zero(local: LocalDerivation) -> bool:
    """Whether the conditions for stability at zero delay give it at every delay."""
    at_zero, always = local.hurwitz, local.stable_if
    return bool(
        at_zero and always and at_zero.holds is not False and set(always.explicit) == set(at_zero.explicit)
    )


def is_sharp(local: LocalDerivation, model: Model) -> bool:
    """Whether `stable_if` is necessary for stability at every delay, as well as sufficient."""
    return local.sharp or (
        not local.delay_dependent and decided_at_zero(local) and delays_are_unbounded(model)
    )


def single_loss(local: LocalDerivation) -> tuple[Crossings, list[Condition]] | None:
    """The crossings, and the conditions for stability at zero delay with one simple frequency.

    Under those, every crossing is to the right, so stability is lost once and for all.
    """
    at_zero = local.stable_without_delay
    if at_zero is None or at_zero.holds is False or local.delay_dependent or decided_at_zero(local):
        return None
    delayed = [factor for factor in local.factors if factor.undelayed != factor.expression]
    found = delayed[0].crossings if len(delayed) == 1 else None
    if found is None or found.kind != "single" or not found.delay.is_Symbol:
        return None
    cases = [c for c in found.cases if c.count == 1 and not c.touch and c.condition.holds is not False]
    neutral = [condition for condition in [delayed[0].neutral_if] if condition]
    if not cases or any(condition.holds is False for condition in neutral):
        return None
    return found, [condition for condition in (at_zero, *neutral, cases[0].condition) if not condition.holds]
