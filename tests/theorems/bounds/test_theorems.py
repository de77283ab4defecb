"""Each rule and each kind of step, on a false claim that is close to a true one."""

from dataclasses import replace

import pytest
import sympy as sp

from symstab.errors import CertificateError
from symstab.model.parser import parse
from symstab.prover.arguments import argue
from symstab.prover.results import Needs
from symstab.search.bounds import arguments
from symstab.search.proving import ClaimProver
from symstab.search.stability import judge_stability
from symstab.theorems.bounds.attractors import STABILITY_RULES
from symstab.theorems.problem import PosedClaim
from symstab.theorems.registry import THEOREMS, showing
from tests.search.bounds.cases import MODELS, context


def search(rule, posed, **options):
    return arguments.search(rule, posed, ClaimProver(600), **options)


def read(value):
    """A witness, with each text that starts with = read as an expression."""
    if isinstance(value, dict):
        return {key: read(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return tuple(map(read, value))
    return parse(value[1:], timed=None) if isinstance(value, str) and value.startswith("=") else value


def accepted(rule, case, witness):
    try:
        return argue(rule, THEOREMS[rule], case, witness, effort=0.3, timeout=600).holds
    except CertificateError:
        return False


LOGISTIC, COMPETITION = "x' = r*x*(1 - x/K)", MODELS["competition"]
SEIR_THRESHOLD = "beta*L*sigma {} mu*(mu + sigma)*(mu + gamma + a)"

# The rule, a kind of step that its proof must hold, the model, a true claim, and a false one or a changed model.
NEAR_MISSES = [
    ("bound", "compare", LOGISTIC, "limsup(x) <= K", "limsup(x) < K"),
    ("bound", "compare", LOGISTIC, "limsup(x) <= K", "x' = r*x*(1 - x/K) + 1/10^9"),
    ("bound", "compare", LOGISTIC, "liminf(x) >= K", "x' = r*x*(1 - x/K) - x/10^9"),
    ("bound", "compare", "x' = x*(a - b - x)", "limsup(x) <= a - b | a > b", "limsup(x) <= a - b"),
    ("bound", "lag", "x' = x*(1 - x(t - 1))", "limsup(x) <= exp(1)", "x' = x*(1 - x(t - 3))"),
    ("bound", "lag", "x' = x*(1 - x(t - 2))", "limsup(x) <= exp(2)", "x' = 4*x*(1 - x(t - 2))"),
    ("bound", "compare", "x' = x(t - 1) - x^2", "limsup(x) <= 1", "x' = 1.001*x(t - 1) - x^2"),
    (
        "bound",
        "barrier",
        "x' = x*(1 - x - y); y' = y*(1 - 2*x - y)",
        "limsup(x + y) <= 1",
        "x' = x*(1.001 - x - y); y' = y*(1 - 2*x - y)",
    ),
    (
        "bounded",
        "records",
        "x' = x*(1 - x/(1 + y/2)); y' = y*(1 - y/(1 + x/2))",
        "bounded",
        "x' = x*(1 - x/(1 + y)); y' = y*(1 - y/(1 + x))",
    ),
    (
        "bound",
        "records",
        "x' = x*(1 - x(t - 1/10)) + y; y' = y*(1 - y(t - 1/10)) + x",
        "limsup(x) <= 2.5",
        "x' = x*(1 - x(t - 1)) + y; y' = y*(1 - y(t - 1)) + x",
    ),
    (
        "bounded",
        "conserved",
        MODELS["closed_sir"],
        "bounded",
        "S' = -beta*S*I; I' = beta*S*I - gamma*I; R' = gamma*I + 1",
    ),
    ("bounded", "implied", MODELS["mutualism"], "bounded | a*b < 1", "bounded | a*b < 1.01"),
    (
        "permanent",
        "average",
        MODELS["rosenzweig"],
        "permanent | e*a*K/(1 + a*h*K) > d",
        "permanent | e*a*K/(1 + a*h*K) >= d",
    ),
    (
        "permanent",
        "average",
        MODELS["chain"],
        "permanent | r > b*d1/e1 + a1*d2/e2",
        "permanent | r > b*d1/e1",
    ),
    (
        "permanent",
        "invasion",
        MODELS["seir"],
        f"permanent | {SEIR_THRESHOLD.format('>')}",
        f"permanent | {SEIR_THRESHOLD.format('>=')}",
    ),
    ("permanent", "invasion", MODELS["stages"], "permanent | b*g > mu*(g + d)", "permanent | b*g > mu*g"),
    (
        "permanent",
        "average",
        MODELS["may_leonard"],
        "permanent | a + b < 2 | a < 1 | b > 1",
        "permanent | a + b < 2.01 | a < 1 | b > 1",
    ),
    (
        "convergence",
        "squeeze",
        COMPETITION,
        "globally_stable | a < 1 | b < 1",
        "globally_stable | a > 1 | b > 1",
    ),
    (
        "convergence",
        "compare",
        COMPETITION,
        "globally_stable | a < 1 | b < 1",
        "x' = r*x*(1 - x - 2*y); y' = s*y*(1 - y - 2*x)",
    ),
    (
        "convergence",
        "three_halves",
        MODELS["wright"],
        "globally_stable | r*tau <= 3/2",
        "globally_stable | r*tau <= 1.6",
    ),
    (
        "convergence",
        "three_halves",
        "x' = r*x*(1 - a*x(t - 1) - b*x(t - 2))",
        "globally_stable | r <= 3/4",
        "globally_stable | r <= 0.8",
    ),
    (
        "convergence",
        "loop",
        "N' = p*exp(-N(t - tau)) - mu*N",
        "globally_stable | p < exp(1)*mu",
        "globally_stable | p < 2.8*mu",
    ),
    (
        "convergence",
        "loop",
        "m' = a/(1 + p(t - tau)^n) - b*m; p' = m - c*p",
        "globally_stable | n <= 1",
        "globally_stable | n <= 1.1",
    ),
    (
        "extinction",
        "wedge",
        MODELS["ratio"],
        "not_permanent | c/m > r - q1*E1 + d + q2*E2",
        "not_permanent | c/m > r - q1*E1 - d",
    ),
    (
        "extinction",
        "compare",
        MODELS["sir"],
        "not_permanent | beta*L < mu*(mu + gamma)",
        "not_permanent | beta*L < 1.01*mu*(mu + gamma)",
    ),
    ("unbounded", "wedge", MODELS["malthus"], "bounded | b > d", "bounded | b >= d"),
    ("attracting_boundary", None, COMPETITION, "not_permanent | a > 1", "not_permanent | a > 0.999"),
    (
        "attracting_boundary",
        None,
        MODELS["stages"],
        "not_permanent | b*g < mu*(g + d)",
        "not_permanent | b*g < 2*mu*(g + d)",
    ),
    ("no_recovery", None, "x' = -x*y; y' = 1 - y", "not_permanent", "x' = 1/10^9 - x*y; y' = 1 - y"),
]


@pytest.mark.parametrize(("rule", "kind", "equations", "true", "false"), NEAR_MISSES)
@pytest.mark.slow
def test_a_witness_does_not_carry_over_to_a_false_claim(rule, kind, equations, true, false):
    found = search(f"bounds.{rule}", context(equations, true))
    assert found.holds
    assert kind is None or kind in [step["kind"] for step in found.witness["steps"]]
    miss = context(false, true) if "' =" in false else context(equations, false)
    assert not accepted(found.rule, miss, found.witness)


def comparison(name, quantity, upper, rate, level, **more):
    return dict(kind="compare", name=name, quantity=quantity, upper=upper, rate=rate, level=level, **more)


def chain(floors, growth, *steps, **more):
    stages = [{"weights": [[f"={x}", "=1"]], "rate": rate} for x, rate in growth.items()]
    floors = [[f"={x}", floor] for x, floor in floors.items()]
    return read({"floors": floors, "growth": stages, "steps": steps, **more})


def test_the_epsilon_cannot_be_dropped():
    """With y near 0 but positive, x' = x*y need not be bounded, though x' <= 0 at the limit."""
    fading = comparison("=M", "=y", True, "=-w^2", "=0")
    frozen = comparison("=N", "=x", True, "=w*M", "=0")
    witness = chain({"x": "=0", "y": "=-y"}, {"y": "=0", "x": "=y"}, fading, frozen)
    assert not accepted("bounds.bounded", context("x' = x*y; y' = -y^2", "bounded"), witness)
    witness = chain(
        {"x": "=-1", "y": "=-y"},
        {"y": "=0", "x": "=y"},
        fading,
        frozen | {"rate": "=w*(M - 1)", "when": ["=1 - M"]},
    )
    assert accepted("bounds.bounded", context("x' = x*(y - 1); y' = -y^2", "bounded"), witness)


def test_a_level_must_be_continuous_at_the_true_bound():
    fading = comparison("=M", "=y", True, "=-w", "=0")
    growing = comparison("=n", "=x", False, "=1 - M*w", "=1/M")
    witness = chain({"x": "=-y", "y": "=-1"}, {"y": "=0", "x": "=1"}, fading, growing, uses=["=n"])
    assert not accepted("bounds.bound", context("x' = 1 - x*y; y' = -y", "liminf(x) >= 1"), witness)


def test_a_lower_bound_is_used_only_if_it_is_positive():
    case = context("x' = x*(a - 1 - x); y' = x - y", "liminf(y) > 0")
    low = comparison("=m", "=x", False, "=w*(a - 1 - w)", "=a - 1")
    fed = comparison("=n", "=y", False, "=m - w", "=m")
    witness = chain({"x": "=-1 - x", "y": "=-1"}, {"x": "=a", "y": "=x"}, low, fed, uses=["=n"])
    assert not accepted("bounds.bound", case, witness)
    assert accepted(
        "bounds.bound", context("x' = x*(a - 1 - x); y' = x - y", "liminf(y) > 0 | a > 1"), witness
    )


def test_a_solution_may_blow_up_before_a_bound_applies():
    case = context("x' = 1 - x; y' = y^2*(x - 2) - y", "bounded")
    steps = (
        comparison("=M", "=x", True, "=1 - w", "=1"),
        comparison("=N", "=y", True, "=-w", "=0", when=["=2 - M"]),
    )
    for growth in ({"x": "=1"}, {"x": "=1", "y": "=x*y"}, {"x": "=1", "y": "=x"}):
        assert not accepted("bounds.bounded", case, chain({"x": "=-1", "y": "=-2*y - 1"}, growth, *steps))


def test_a_singular_loss_rate_does_not_keep_a_state_positive():
    witness = chain({"x": "=-1/x"}, {"x": "=0"}, comparison("=M", "=x", True, "=-1", "=0"))
    assert not accepted("bounds.bounded", context("x' = -1", "bounded"), witness)


def test_a_bound_that_depends_on_the_solution_gives_no_permanence():
    case = context("x' = 0; y' = 1 - y", "permanent")
    steps = [
        {"kind": "conserved", "name": "=M", "quantity": "=x"},
        comparison("=N", "=y", True, "=1 - w", "=1"),
    ]
    witness = chain({"x": "=0", "y": "=-1"}, {"x": "=0", "y": "=1"}, *steps)
    assert accepted("bounds.bounded", context("x' = 0; y' = 1 - y", "bounded"), witness)
    assert not accepted("bounds.permanent", case, witness)


def test_a_wedge_says_nothing_of_all_solutions():
    wedge = search("bounds.extinction", context(MODELS["allee"], "not_permanent")).witness
    general = search("bounds.bounded", context(MODELS["allee"], "bounded")).witness
    witness = {**general, "steps": wedge["steps"], "uses": (wedge["vanishing"],)}
    assert not accepted("bounds.bound", context(MODELS["allee"], "limsup(x) <= 0"), witness)


def changed(witness, kind, change):
    return {**witness, "steps": tuple(s | change(s) if s["kind"] == kind else s for s in witness["steps"])}


@pytest.mark.parametrize(
    "change",
    [
        lambda step: {"faces": step["faces"][:-1]},
        lambda step: {"links": [link for link in step["links"] if link[0] == link[1]]},
        lambda step: {
            "faces": [face | {"steps": ()} | {"uses": (), "least": [sp.S(9)] * 4} for face in step["faces"]]
        },
    ],
)
def test_an_invasion_needs_every_face_its_links_and_its_dynamics(change):
    case = context(MODELS["seir"], f"permanent | {SEIR_THRESHOLD.format('>')}")
    witness = search("bounds.permanent", case).witness
    assert not accepted("bounds.permanent", case, changed(witness, "invasion", change))


def test_an_attractor_must_exist_and_be_proved_stable():
    assert set(STABILITY_RULES) <= set(showing("globally_stable", "proved"))
    true = context(MODELS["si"], "permanent | beta*L > mu*(mu + gamma)")
    found = search(
        "bounds.permanent",
        true,
        attracted=True,
        stability=lambda posed: judge_stability(posed, ClaimProver(600)).argument,
    )
    assert any(isinstance(needed, Needs) for needed in THEOREMS[found.rule](true, found.witness).values())
    assert not accepted(found.rule, true, found.witness)
    miss = argue(
        found.rule, THEOREMS[found.rule], context(MODELS["si"], "permanent"), found.witness, parts=found.parts
    )
    assert miss.missing[0] == "the equilibrium is in the domain"


def test_only_an_equilibrium_that_positive_solutions_approach_refutes_a_bound():
    case = context(LOGISTIC, "liminf(x) >= K")
    at_zero = read(
        {"values": [["=r", "=1"], ["=K", "=1"]], "point": [["=x", "=0"]], "floors": [["=x", "=-x"]]}
    )
    assert not accepted("bounds.outside", case, at_zero)
    assert not accepted("bounds.outside", case, at_zero | read({"point": [["=x", "=1/2"]]}))
    assert not accepted("bounds.outside", case, at_zero | read({"point": [["=x", "=1"]]}))
    assert accepted(
        "bounds.outside", context(LOGISTIC, "liminf(x) > K"), at_zero | read({"point": [["=x", "=1"]]})
    )


@pytest.mark.parametrize(
    "values", [[["=b", "=2"], ["=d", "=1"]], [["=b", "=2"]], [["=b", "=-2"], ["=d", "=1"]]]
)
def test_a_counterexample_must_meet_the_hypotheses(values):
    with pytest.raises(CertificateError):
        THEOREMS["bounds.opposite"](context(MODELS["malthus"], "bounded | b < d"), read({"values": values}))


def test_an_infinite_limit_takes_no_part_in_arithmetic():
    witness = chain({"x": "=0"}, {"x": "=1"}, uses=[])
    assert not accepted("bounds.bound", context("x' = 1", "limsup(x) < limsup(x) + 1"), witness)
    assert accepted("bounds.bound", context("x' = 1", "limsup(x) >= 0"), witness)


@pytest.mark.parametrize("claim", ["log(liminf(x)) > 0", "1/limsup(x) < 5", "sqrt(limsup(x) - 1) > 1/2"])
def test_a_claim_must_have_a_value_at_the_limits(claim):
    def shown(level):
        high = comparison("=M", "=x", True, f"={level} - w", f"={level}")
        low = comparison("=m", "=x", False, f"={level} - w", f"={level}")
        witness = chain({"x": "=-1"}, {"x": "=2"}, high, low, uses=["=M", "=m"])
        return accepted("bounds.bound", context(f"x' = {level} - x", claim), witness)

    assert shown(2) and not shown(0)


def test_a_power_has_no_limit_where_base_and_exponent_vanish():
    floors = [["=x", "=-1"], ["=y", "=-1"]]
    witness = read({"values": [], "point": [["=x", "=0"], ["=y", "=0"]], "floors": floors})
    assert not accepted("bounds.outside", context("x' = -x; y' = -y", "liminf(x^y) < 1"), witness)
    assert accepted("bounds.outside", context("x' = -x; y' = -y", "liminf(x^2) > 0"), witness)


def test_the_models_bounds_say_nothing_of_its_linearisation():
    model, claim = context(LOGISTIC, "permanent")
    witness = search("bounds.permanent", PosedClaim(model, claim)).witness
    assert not accepted("bounds.permanent", PosedClaim(model, replace(claim, along="linearisation")), witness)
