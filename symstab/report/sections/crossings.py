"""Where roots cross the imaginary axis as a delay grows, with the parameters symbolic."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import sympy as sp

from symstab.model.symbols import Rate
from symstab.report.inputs import ReportInputs
from symstab.report.maths.formulas import Terms, chain, equals
from symstab.report.page import Page
from symstab.report.sections.conditions import definitions_of
from symstab.report.sections.margins import (
    critical_delay,
    shortest,
    state_margin,
    unsettled,
    with_delay_named,
)
from symstab.report.sections.phrases import is_readable, possible_counts, spelt, vanishing
from symstab.spectrum.symbolic.conclusions import delay_matters
from symstab.spectrum.symbolic.results import Crossings, Factor, FrequencyCase
from symstab.studies.analysis import Derivation

_LONGEST_SHOWN, _LONGEST_WITH_WAVES = 260, 40


def write(
    page: Page, inputs: ReportInputs, name: sp.Symbol, derivation: Derivation, words: Sequence[Any]
) -> None:
    """Write the crossing frequencies and delays at one equilibrium. `words` name its factors."""
    literal = [
        f.crossings.delay for f in derivation.local.factors if f.crossings and f.crossings.delay.is_number
    ]
    derivation = replace(derivation, local=with_delay_named(page, derivation.local))
    local = derivation.local
    if not (delay_matters(local) or inputs.steps):
        return
    delayed = [
        (f, f.crossings, subject) for f, subject in zip(local.factors, words, strict=True) if f.crossings
    ]
    for k, (factor, found, subject) in enumerate(delayed):
        own = page.leading(found.variable, local.variable)
        # With other delays in them, the later formulas are sums of waves that nobody would read.
        longest = _LONGEST_WITH_WAVES if found.kind == "independent" and not inputs.steps else _LONGEST_SHOWN
        page.say(
            "Let {} stand for the delay, which the model fixes at {}." if literal and not k else "",
            found.delay,
            literal[:1],
        )
        page.also(
            "" if k else "As {} grows, stability can change only where a root crosses the imaginary axis.",
            found.delay,
        )
        _on_axis(own, local.variable, factor, found, subject)
        _frequencies(own, found, longest)
        if not _never_crosses(found):
            _delays(own, local.variable, found, inputs.steps, longest)
    state_margin(page, inputs.model, name, derivation)


def _never_crosses(found: Crossings) -> bool:
    return found.positive_roots == (0,) or any(c.count == 0 and c.condition.holds for c in found.cases)


def _on_axis(page: Page, variable: sp.Symbol, factor: Factor, found: Crossings, subject: Any) -> None:
    omega = found.variable
    if factor.neutral_if and factor.neutral_if.holds is not True:
        page.also(
            "This needs a strongly stable difference operator, so we assume {}.", shortest(factor.neutral_if)
        )
    page.also("Put {}, with {}, in {}.", equals(variable, sp.I * omega), chain(omega, ">", 0), subject)
    if is_readable(found.real_part, found.imaginary_part, limit=_LONGEST_SHOWN):
        page.also(
            "The real and imaginary parts give {:stack}.", vanishing([found.real_part, found.imaginary_part])
        )


def _frequencies(page: Page, found: Crossings, longest: int) -> None:
    how = "Squaring and adding eliminates" if found.kind == "single" else "We eliminate"
    start = page.text("{} the sine and cosine of {}", how, found.variable * found.delay)
    function = sp.Function(page.style.letter("F G ℱ"))(found.variable)
    equation, coefficients = (
        chain(function, "=", found.function, "=", 0),
        definitions_of(page, found.coefficients),
    )
    if found.kind == "independent" and not is_readable(found.function, limit=longest):
        page.also("{}, which leaves one equation {}.", start, equals(function, 0))
    else:
        page.also(
            "{}: {:show}, where {:show}." if coefficients else "{}: {:show}.", start, equation, coefficients
        )
    if found.kind == "independent":
        page.also("The other delays remain in it, so its positive roots are found numerically.")
    else:
        _positive_roots(page, found)


def _positive_roots(page: Page, found: Crossings) -> None:
    possible = [case for case in found.cases if case.condition.holds is not False]
    square = found.variable**2
    if _never_crosses(found):
        page.also(
            "Wherever the equilibrium exists, this has no positive root, so no root crosses the axis there."
        )
        return
    if len(found.squares) == 1:
        page.also("So {}.", equals(square, found.squares[0]))
    elif found.squares:
        single = all(case.count < 2 for case in possible)
        page.also(
            "A positive root has {:show}.", [equals(square, value) for value in found.squares[: 2 - single]]
        )
    if len(possible) == 1:
        page.also("Wherever the equilibrium exists there {}.", _roots_phrase(possible[0]))
    elif possible:
        page.also(
            "These cases can occur." if len(possible) < len(found.cases) else "The cases are as follows."
        )
        page.table(["Positive roots", "Condition", "In the parameters"], map(_case_row, possible))
    else:
        _sufficient(page, found)


def _roots_phrase(case: FrequencyCase) -> str:
    return (
        "are two positive roots"
        if case.count == 2
        else f"is exactly one{' double' * case.touch} positive root"
    )


def _case_row(case: FrequencyCase) -> list[Any]:
    condition = case.condition
    explicit = (
        condition.explicit
        if is_readable(*condition.explicit, limit=70) and set(condition.explicit) != set(condition.named)
        else ()
    )
    return [
        (spelt(case.count) if case.count else "none") + ", double" * case.touch,
        unsettled(condition.named),
        list(explicit),
    ]


def _sufficient(page: Page, found: Crossings) -> None:
    if found.positive_roots and found.positive_roots != tuple(range(max(found.positive_roots) + 1)):
        page.also(
            "By Descartes’ rule of signs it has {}.", possible_counts(found.positive_roots, "positive root")
        )
    if found.none_if and found.none_if.holds is None:
        page.also("There is no positive root if {}.", unsettled(found.none_if.named))
    if found.some_if and found.some_if.holds is None:
        page.also("There is at least one if {}.", shortest(found.some_if))
    elif found.some_if and found.some_if.holds:
        page.also("It always has a positive root, since its first and last coefficients differ in sign.")


def _delays(page: Page, variable: sp.Symbol, found: Crossings, steps: bool, longest: int) -> None:
    omega, angle = found.variable, page.style.symbol("theta vartheta phi psi")
    k = page.style.symbol("k n j m")
    phase = omega * found.delay
    formulas = [equals(sp.cos(phase), found.cosine), equals(sp.sin(phase), found.sine)]
    if is_readable(found.cosine, found.sine, limit=longest):
        page.say("At a positive root {}, {:show}.", omega, formulas)
    else:
        page.say(
            "At a positive root {}, the same equations fix {} and {}.", omega, sp.cos(phase), sp.sin(phase)
        )
    if found.kind != "single":
        page.also("A root at which no angle solves the original equations is spurious, and is dropped.")
    page.also(
        "Let {} be the angle with this cosine and this sine.",
        chain(angle, "∈", sp.Interval.Ropen(0, 2 * sp.pi)),
    )
    if steps:
        page.also(
            "It is the arccosine if the sine is not negative, and otherwise {} minus the arccosine.",
            2 * sp.pi,
        )
    if found.delay_dependent:
        _moving(page, variable, found, angle, k)
        return
    series = equals(
        critical_delay(page, found, k), sp.Mul(1 / omega, Terms(angle, 2 * sp.pi * k), evaluate=False)
    )
    page.also(
        "Then {} is a root exactly at the delays {:show}.",
        equals(variable, sp.I * omega),
        [series, _counting(k)],
    )
    if found.transversality is not None and found.transversality.is_positive:
        page.also(
            "At each, {}, so a pair of roots moves to the right.", chain(_speed(variable, found), ">", 0)
        )
    elif found.transversality is not None and is_readable(found.transversality, limit=longest):
        page.also(
            "The direction of each crossing is given by {:show}.",
            _direction(variable, found, found.transversality),
        )
        page.also("A positive sign means that a pair of roots moves to the right.")


def _counting(k: sp.Symbol) -> Any:
    return chain(k, "=", 0, ",", 1, ",", 2, ",", "…")


def _sign(value: Any) -> Any:
    return sp.sign(value, evaluate=False)


def _speed(variable: sp.Symbol, found: Crossings) -> Any:
    return sp.re(Rate(variable, found.delay), evaluate=False)


def _direction(variable: sp.Symbol, found: Crossings, slope: Any) -> Any:
    return equals(_sign(_speed(variable, found)), _sign(slope))


def _moving(page: Page, variable: sp.Symbol, found: Crossings, angle: sp.Symbol, k: sp.Symbol) -> None:
    """Beretta and Kuang's criterion, for coefficients that depend on the delay."""
    delay, omega = found.delay, found.variable
    if not delay.is_Symbol:
        turns = sp.Mul(1 / omega, Terms(angle, 2 * sp.pi * k), evaluate=False)
        page.also("A root crosses where {:show}.", [equals(delay, turns), _counting(k)])
        page.also(
            "Both {} and {} depend on the delays, so these equations are solved numerically.", omega, angle
        )
        return
    gap = sp.Function(f"{page.style.letter('S Z Y')}_{k}")(delay)
    turn = Terms(sp.Function(angle.name)(delay), 2 * sp.pi * k)
    formula = equals(gap, Terms(delay, sp.Mul(-1, turn, 1 / sp.Function(omega.name)(delay), evaluate=False)))
    page.also("The coefficients depend on the delay, and so do {} and {}.", omega, angle)
    page.also("Following Beretta and Kuang, the crossings are the zeros of {:show}.", [formula, _counting(k)])
    if found.transversality is not None and is_readable(found.transversality, limit=_LONGEST_SHOWN):
        slope = sp.Mul(found.transversality, Rate(gap, delay), evaluate=False)
        page.also("The direction of each is given by {:show}.", _direction(variable, found, slope))
