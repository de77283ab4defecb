"""The verdict on one claim: which searches see it, and in what order. This is the only scheduler."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import cache, partial

from symstab.errors import CertificateError, ComputationError, DeadlineError, InputError
from symstab.model.claims import Claim
from symstab.model.model import Model
from symstab.prover.results import Argument, Finding
from symstab.runtime.budget import LONGER_TIMEOUT, cuts
from symstab.runtime.deadline import within
from symstab.runtime.steps import why_stopped
from symstab.search.at_values.counterexamples import Refuter, examined
from symstab.search.at_values.simulations import judge_by_simulation
from symstab.search.case import ClaimSearch
from symstab.search.existence.curves import judge_existence
from symstab.search.linear.linearisation import judge_by_windows, judge_linearisation
from symstab.search.proving import ClaimProver
from symstab.search.stage import Stage
from symstab.search.vacuity import judge_vacuity
from symstab.theorems.alternatives import cache, partial_alternative, why_not_covered
from symstab.theorems.at_values.examination import RULE
from symstab.theorems.at_values.trajectory import KINDS
from symstab.theorems.posing import examinable, pose, quantities
from symstab.theorems.problem import PosedClaim, needs_equilibrium

_MARGIN = 0.9  # a search is told a little less time than it has, so that it can say what it found
_MOST_SCENARIOS = 8
_TAKEN_FOR_GRANTED = (
    "a hypothesis on a star name takes the equilibrium for granted; "
    "to ask for one in a region, restrict the states themselves, as in x < 1"
)
_LOCAL = ("locally_stable", "unstable", "stable_for_all_delays")


def judge(model: Model, claim: Claim, timeout: float) -> Finding:
    """The verdict on a claim, within `timeout` seconds of work. Run it inside the worker."""
    scenarios = [{**model.values, **table} for table in ({}, *model.scenarios.values())]
    case = ClaimSearch(pose(model, claim), ClaimProver(timeout), scenarios[:_MOST_SCENARIOS])
    return settle(case, _stages(case))


def settle(case: ClaimSearch, stages: Iterable[Stage]) -> Finding:
    """Run the stages until one settles the claim. A stage that fails or runs out of time costs only itself."""
    findings: list[tuple[Stage, Finding]] = []
    cut_short: list[Stage] = []
    for stage in stages:
        before = cuts()
        finding = _outcome(stage, stage.share * case.prover.budget.left)
        finding = finding and _covering(finding, case)
        if finding is not None and finding.verdict != "undecided":
            return replace(finding, satisfiable=finding.satisfiable and case.consistent)
        findings += [(stage, finding)] if finding else []
        cut_short += [stage] * (cuts() > before)
    return _gathered(findings, cut_short)


def _undecided(reason: str) -> Finding:
    return Finding("undecided", reason=reason)


def _outcome(stage: Stage, seconds: float) -> Finding | None:
    try:
        return within(seconds, stage.judge)
    except DeadlineError:
        return None  # the count of cuts tells of it
    except InputError as obstacle:  # a rule that does not fit this model
        return _undecided(str(obstacle))
    except Exception as error:  # noqa: BLE001
        return _undecided(why_stopped(error))


def _stages(case: ClaimSearch) -> Iterator[Stage]:
    """A search that is slow to import is imported when its turn comes."""
    if case.kind == "economic":
        from symstab.search.economics.stages import economic_stages

        yield from economic_stages(case)
        return
    if case.kind == "exists" and needs_equilibrium(*case.posed):
        yield Stage("the search", partial(_undecided, _TAKEN_FOR_GRANTED), 1)
        return
    refuter, at_equilibria = Refuter(case), examinable(*case.posed)

    def refuting(search: Callable[[], Finding | None], share: float) -> list[Stage]:
        stage = Stage("the search for a counterexample", search, share, secondary=True)
        return [stage] if at_equilibria and case.free else []

    if at_equilibria and not case.free:
        secondary = case.kind in ("globally_stable", "relation") and not quantities(*case.posed)
        yield Stage("the computation", partial(examined, case, {}), 0.5 if secondary else 0.9, secondary)
    if case.kind == "figure" or quantities(*case.posed):
        yield Stage("the search", partial(_why_no_number, case), 1)
    elif case.kind == "relation":
        from symstab.search.relations.inequalities import judge_relation

        yield _limited("the search for a proof or a counterexample", judge_relation, case, 0.9)
    else:
        yield Stage("the test of the hypotheses", partial(judge_vacuity, case), 0.3, secondary=True)
        yield from _on_property(case, refuting(refuter.quick_search, 0.25), refuting(refuter.hints, 0.4))
    if case.kind != "figure":
        yield from refuting(refuter.pursue, 0.7)
    if case.kind in KINDS:
        yield Stage(
            "the simulation", lambda: judge_by_simulation(case, refuter.settings()), 1, secondary=True
        )


def _on_property(case: ClaimSearch, quick_refutation: list[Stage], hints: list[Stage]) -> Iterator[Stage]:
    """Cheap attempts first, of either kind, since neither a true claim nor a false one should wait long."""
    if case.kind in ("exists", "unique"):
        yield from quick_refutation
        yield Stage("the search for a proof", partial(judge_existence, case), 0.7)
    elif case.kind == "no_cycles":
        from symstab.search.planar.no_cycles import judge_no_cycles

        yield _limited("the search for a Dulac function", judge_no_cycles, case, 0.6)
    elif case.kind == "globally_stable":
        yield from quick_refutation
        yield _by_lyapunov(case)
        yield from by_bounds(case, 0.45)
    elif case.kind not in _LOCAL:
        yield from by_bounds(case, 0.85)
    else:
        yield from _on_local_stability(case, quick_refutation, hints)


def _on_local_stability(case: ClaimSearch, quick_refutation: list[Stage], hints: list[Stage]) -> list[Stage]:
    quick, thorough = (partial(judge_linearisation, case, thorough=flag) for flag in (False, True))
    stages = [
        Stage("the search for the stable windows", partial(judge_by_windows, case), 0.4, secondary=True),
        Stage("the linearisation", quick, 0.4, secondary=True),
        *quick_refutation,
        Stage("the linearisation", thorough, 0.6),
        *hints,
    ]
    by_function = [] if case.kind == "unstable" else [_by_lyapunov(case)]
    return stages + by_function if case.claim.using is None else by_function + stages


def by_bounds(case: ClaimSearch, scale: float = 1.0) -> Iterator[Stage]:
    """The stages of the search for bounds, which may rest on a proof of global stability."""
    from symstab.search.bounds.stages import bounds_stages

    @cache
    def stability(posed: PosedClaim) -> Argument | None:
        try:
            return _judge_stability(posed, case.prover.limited(1)).argument
        except (CertificateError, ComputationError):
            return None

    return bounds_stages(case, stability, scale)


def _by_lyapunov(case: ClaimSearch) -> Stage:
    return _limited("the search for a Lyapunov function", _judge_stability, case, 0.5)


def _judge_stability(posed: PosedClaim, prover: ClaimProver) -> Finding:
    from symstab.search.stability import judge_stability

    return judge_stability(posed, prover)


def _limited(
    name: str, search: Callable[[PosedClaim, ClaimProver], Finding], case: ClaimSearch, share: float
) -> Stage:
    """A stage whose calls to the prover are shares of the stage's own budget."""
    return Stage(name, lambda: search(case.posed, case.prover.limited(_MARGIN * share)), share)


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


def _covering(finding: Finding, case: ClaimSearch) -> Finding:
    """A symbolic argument counts only if it covers each alternative among the hypotheses."""
    if finding.verdict in ("undecided", "refuted") or (finding.argument and finding.argument.rule == RULE):
        return finding
    choice = partial_alternative(case.posed)
    return finding if choice is None else _undecided(why_not_covered(choice))


def _gathered(findings: list[tuple[Stage, Finding]], cut_short: list[Stage]) -> Finding:
    """The reason names a search that ran out of time, and then the obstacles to the first search for a proof.

    What the other stages found is the evidence.
    """
    by_search: dict[tuple[str, bool], list[Finding]] = {}
    for stage, finding in sorted(findings, key=lambda pair: pair[0].secondary):
        if finding.reason:
            by_search.setdefault((stage.name, stage.secondary), []).append(finding)
    reasons = ["; ".join(dict.fromkeys(f.reason for f in group)) for group in by_search.values()]
    others = [f"{reason[:1].upper()}{reason[1:]}." for reason in reasons if reason != reasons[0]]
    evidence = [*others, *(sentence for _, finding in findings for sentence in finding.evidence)]
    late = [
        f"{stage.name} ran out of time; {LONGER_TIMEOUT}"
        for stage in sorted(cut_short, key=lambda s: s.secondary)
    ]
    return Finding(
        "undecided",
        reason="; ".join([*late[:1], *reasons[:1]]) or "no method applies",
        argument=next((group[0].argument for group in by_search.values()), None),
        evidence=tuple(dict.fromkeys(evidence)),
        timed_out=bool(late),
    )
