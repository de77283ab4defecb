"""The verdict on one claim: which judges see it, and in what order."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from importlib import import_module
from typing import NamedTuple

from symstab.errors import DeadlineError, InputError
from symstab.model.claims import Claim
from symstab.model.model import Model
from symstab.prover.results import Finding, weakest
from symstab.runtime.steps import attempt
from symstab.search.at_values.counterexamples import Refuter, examined
from symstab.search.at_values.simulations import judge_by_simulation
from symstab.search.case import ClaimSearch
from symstab.search.existence.curves import judge_existence
from symstab.search.linear.linearisation import judge_by_windows, judge_linearisation
from symstab.search.vacuity import judge_vacuity
from symstab.theorems.alternatives import partial_alternative, why_not_covered
from symstab.theorems.at_values.examination import RULE
from symstab.theorems.at_values.trajectory import KINDS
from symstab.theorems.economics.figures import economic_figure
from symstab.theorems.posing import examinable, pose, quantities
from symstab.theorems.problem import needs_equilibrium

_ELSEWHERE = {
    "relation": ("symstab.search.lyapunov.judge", "the search for a proof or a counterexample"),
    "stability": ("symstab.search.lyapunov.judge", "the search for a Lyapunov function"),
    "no_cycles": ("symstab.search.lyapunov.judge", "the search for a Dulac function"),
    "bounds": ("symstab.search.bounds.judge", "the search for eventual bounds"),
    "economics": ("symstab.search.economics.judge", "the search for a proof or a counterexample"),
}
_MOST_SCENARIOS = 8
_TAKEN_FOR_GRANTED = (
    "a hypothesis on a star name takes the equilibrium for granted; "
    "to ask for one in a region, restrict the states themselves, as in x < 1"
)
_LOCAL = ("locally_stable", "unstable", "stable_for_all_delays")


class Stage(NamedTuple):
    """One judge, and the share of the time left that it may take. The failure of an `aside` is no main reason."""

    name: str
    judge: Callable[[], Finding | None]
    share: float
    aside: bool = False


def judge(model: Model, claim: Claim, timeout: float) -> Finding:
    """Run inside the worker. A stage that fails or runs out of time costs only itself."""
    scenarios = [{**model.values, **table} for table in ({}, *model.scenarios.values())]
    case, findings = ClaimSearch(pose(model, claim), timeout, scenarios[:_MOST_SCENARIOS]), []
    try:
        for stage in _stages(case):
            finding = attempt(stage.share * case.clock.left(), partial(_stopped, stage), _guarded, stage)
            finding = finding and _covering(finding, case)
            if finding is not None and finding.verdict != "undecided":
                return _qualified(finding, case)
            findings += [(finding, stage.aside)] if finding else []
    except DeadlineError:
        findings.append((_undecided("the search ran out of time; a longer timeout may help"), False))
    return _gathered(findings)


def _undecided(reason: str) -> Finding:
    return Finding("undecided", reason=reason)


def _stopped(stage: Stage, reason: str) -> Finding:
    late = reason.startswith(("it did not finish", "the search was stopped"))
    return _undecided(f"{stage.name} ran out of time; a longer timeout may help" if late else reason)


def _guarded(stage: Stage) -> Finding | None:
    try:
        return stage.judge()
    except InputError as obstacle:  # a rule that does not fit this model
        return _undecided(str(obstacle))


def _stages(case: ClaimSearch) -> Iterator[Stage]:
    if case.kind == "economic":
        figure = Stage("the computation", partial(_economic_figure, case), 1)
        yield figure if case.claim.printed else _by("economics", case, 1)
        return
    if case.kind == "exists" and needs_equilibrium(*case.posed):
        yield Stage("", partial(_undecided, _TAKEN_FOR_GRANTED), 1)
        return
    refuter, at_equilibria = Refuter(case), examinable(*case.posed)

    def refuting(search: Callable[[], Finding | None], share: float) -> list[Stage]:
        stage = Stage("the search for a counterexample", search, share, aside=True)
        return [stage] if at_equilibria and case.free else []

    if at_equilibria and not case.free:
        aside = case.kind in ("globally_stable", "relation") and not quantities(*case.posed)
        yield Stage("the computation", partial(examined, case, {}), 0.5 if aside else 0.9, aside)
    if case.kind == "figure" or quantities(*case.posed):
        yield Stage("", partial(_why_no_number, case), 1)
    elif case.kind == "relation":
        yield _by("relation", case, 0.9)
    else:
        yield Stage("the test of the hypotheses", partial(judge_vacuity, case), 0.3, aside=True)
        yield from _on_property(case, refuting(refuter.quick_search, 0.25), refuting(refuter.hints, 0.4))
    if case.kind != "figure":
        yield from refuting(refuter.pursue, 0.7)
    if case.kind in KINDS:
        yield Stage("the simulation", lambda: judge_by_simulation(case, refuter.settings()), 1, aside=True)


def _on_property(case: ClaimSearch, glance: list[Stage], hints: list[Stage]) -> list[Stage]:
    """Cheap attempts first, of either kind, since neither a true claim nor a false one should wait long."""
    if case.kind in ("exists", "unique"):
        return [*glance, Stage("the search for a proof", partial(judge_existence, case), 0.7)]
    if case.kind == "no_cycles":
        return [_by("no_cycles", case, 0.6)]
    if case.kind == "globally_stable":
        return [*glance, _by("stability", case, 0.5), _by("bounds", case, 0.5)]
    if case.kind not in _LOCAL:
        return [_by("bounds", case, 1)]
    quick, thorough = (partial(judge_linearisation, case, thorough=flag) for flag in (False, True))
    stages = [
        Stage("the search for the stable windows", partial(judge_by_windows, case), 0.4, aside=True),
        Stage("the linearisation", quick, 0.4, aside=True),
        *glance,
        Stage("the linearisation", thorough, 0.6),
        *hints,
    ]
    by_function = [] if case.kind == "unstable" else [_by("stability", case, 0.5)]
    return stages + by_function if case.claim.using is None else by_function + stages


def _why_no_number(case: ClaimSearch) -> Finding | None:
    """A figure, or a number read off the spectrum, has a value only where the parameters do."""
    if not examinable(*case.posed):
        if case.kind in ("figure", "relation"):
            return _undecided(
                "it depends on the states; the equilibrium's coordinates are written as in x_star"
            )
        return _undecided(f"{case.kind} cannot be judged under a hypothesis on {quantities(*case.posed)[0]}")
    mend = "give the claim a scenario" if case.claim.scenario is None else "its scenario gives none"
    names = ", ".join(map(str, case.free))
    return _undecided(f"it can be computed only at a value of {names}; {mend}") if case.free else None


def _by(name: str, case: ClaimSearch, share: float) -> Stage:
    """Another package's judge, imported when its turn comes. It is told a little less time than it has."""
    home, description = _ELSEWHERE[name]

    def other() -> Finding:
        return getattr(import_module(home), f"judge_{name}")(*case.posed, 0.9 * share * case.clock.left())

    return Stage(description, other, share)


def _economic_figure(case: ClaimSearch) -> Finding:
    from symstab.search.economics.judge import figure_argument

    finding = economic_figure(case.posed)
    argument = figure_argument(*case.posed, 0.9 * case.clock.left())
    if not argument.holds:
        return replace(
            Finding.from_argument(argument, ""), evidence=(f"At the stationary point {finding.reason}.",)
        )
    return replace(finding, rigor=weakest([finding.rigor, argument.rigor]), argument=argument)


def _covering(finding: Finding, case: ClaimSearch) -> Finding:
    """A symbolic argument counts only if it covers each alternative among the hypotheses."""
    if finding.verdict in ("undecided", "refuted") or (finding.argument and finding.argument.rule == RULE):
        return finding
    choice = partial_alternative(case.posed)
    return finding if choice is None else _undecided(why_not_covered(choice))


def _qualified(finding: Finding, case: ClaimSearch) -> Finding:
    if finding.verdict == "proved" and not case.consistent:
        return replace(
            finding, reason=f"{finding.reason}; it is not known whether the hypotheses can all hold"
        )
    return finding


def _gathered(findings: list[tuple[Finding, bool]]) -> Finding:
    """The first attempt at a proof gives the reason. What the other stages found is the evidence."""
    reasons = [finding for finding, _ in sorted(findings, key=lambda pair: pair[1]) if finding.reason]
    main = reasons[0] if reasons else _undecided("no method applies")
    others = [f"{f.reason[:1].upper()}{f.reason[1:]}." for f in reasons if f.reason != main.reason]
    evidence = [*others, *(sentence for finding, _ in findings for sentence in finding.evidence)]
    return replace(main, evidence=tuple(dict.fromkeys(evidence)))
