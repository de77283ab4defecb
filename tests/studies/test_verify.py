"""`symstab.verify` and `symstab verify`, as a user meets them."""

import json

import pytest
import sympy as sp

import symstab

FILE = """
[equations]
x = "r*x*(1 - x/K) - E*x"

[parameters]
r = 2
K = 10
E = 0.5

[scenarios.heavy]
E = 1.5

[[claims]]
id = "stock"
scenario = "default"
show = "x_star"
printed = "7.5"

[[claims]]
id = "below"
show = "x_star < K"
"""


@pytest.fixture
def path(tmp_path):
    (tmp_path / "model.toml").write_text(FILE)
    return tmp_path / "model.toml"


def test_results_are_indexed_by_id_and_position(path):
    calls = []
    result = symstab.verify(path, progress=lambda done, total: calls.append((done, total)))
    assert [found.id for found in result] == ["stock", "below"]
    assert result["below"] is result[1]
    assert (result["stock"].computed, result.counts["proved"], calls[-1]) == (7.5, 1, (2, 2))
    with pytest.raises(KeyError, match="Did you mean 'stock'"):
        result["stok"]


def test_results_are_in_the_users_own_symbols():
    x, r, k = sp.symbols("x r k", positive=True)
    z = sp.Symbol("z", real=True)
    model = symstab.Model({x: r * x * (1 - x / k)})
    claims = [
        symstab.Claim(id="order", show=r > k),
        symstab.Claim(id="sign", show=r * z > 0),
        sp.Symbol("x_star") <= k,
    ]
    order, sign, level = symstab.verify(model, claims)
    assert order.counterexample[r] <= order.counterexample[k]
    assert order.sides == (float(order.counterexample[r]), float(order.counterexample[k]))
    assert sign.counterexample[z] <= 0
    assert level.verdict == "proved"


def test_values_bear_only_on_claims_with_a_scenario(path):
    for options in ({"values": {"E": "3/2"}}, {"scenario": "heavy"}):
        stock, below = symstab.verify(path, **options)
        assert (stock.verdict, stock.computed, below.verdict, below.values) == ("refuted", 2.5, "proved", {})


def test_a_counterexample_holds_its_scenarios_values(path):
    (found,) = symstab.verify(path, [{"show": "x_star > 3", "scenario": "heavy"}])
    values = {name.name: value for name, value in found.counterexample.items()}
    assert values == {"r": 2, "K": 10, "E": sp.Rational(3, 2), "x_star": sp.Rational(5, 2)}


def test_evidence_for_products_that_text_regroups_is_accepted(tmp_path, cli):
    x, a, b = sp.symbols("x a b", positive=True)
    model = symstab.Model({x: sp.Mul(-1, a + b, x + a, x - 1) / 2 / (a + x)})
    symstab.verify(model, ["locally_stable", "unique"], certificates=tmp_path / "evidence.json")
    assert cli("check", tmp_path / "evidence.json").code == 0


def test_a_claim_out_of_time_is_undecided_and_says_so(path):
    (found,) = symstab.verify(path, ["globally_stable"], timeout=1e-4)
    assert found.verdict == "undecided"
    assert "timeout" in found.reason


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"claims": []}, "no claims"),
        ({"claims": ["stabel"]}, "neither a relation nor a property"),
        ({"claims": ["below", "below"]}, "two claims"),
        ({"claims": [{"show": "exists", "scenario": "hevy"}]}, "heavy"),
        ({"values": {"q": 1}}, "q"),
        ({"scenario": "light"}, "no scenario"),
        ({"delay": "r"}, "not a delay"),
        ({"near": {"z": 1}}, "not a state"),
        ({"timeout": 0}, "positive"),
    ],
)
def test_bad_input_is_named(path, options, cause):
    with pytest.raises(symstab.InputError, match=cause):
        symstab.verify(path, **options)


def test_the_command_prints_strict_json_and_exits_by_the_worst_verdict(path, cli):
    result = cli("verify", path, "--json")
    data = json.loads(result.out)
    assert (result.code, data["format"]) == (0, 1)
    assert data["claims"][0].keys() >= {"id", "verdict", "rigor", "reason", "counterexample", "computed"}
    assert cli("verify", path, "--set", "E=1").code == 1
    path.write_text(FILE + '[[claims]]\nid = "open"\nshow = "x_star"\nprinted = "7.5"')
    assert cli("verify", path).code == 3
    assert cli("verify", path, "--scenario", "heavy").code == 1
    assert cli("verify", path, "--claim", "below").code == 0
    assert cli("verify", path, "--claim", "above").code == 2


def test_the_command_does_not_overwrite_the_model_with_its_evidence(path, cli):
    assert cli("verify", path, "--certificates", path).code == 2
    assert path.read_text() == FILE


def test_a_tie_that_was_put_in_stays_with_its_sign():
    claims = [{"id": "there", "show": "exists"}, {"id": "level", "show": "x_star == a"}]
    tied = symstab.Model({"x": "a - x"}, definitions={"d": "b - c"}, claims=claims)
    tied = tied.with_values({"a": "b - c"})
    assert [claim.verdict for claim in symstab.verify(tied)] == ["proved", "proved"]
    assert symstab.verify(tied, ["level"])[0].verdict == "proved"


def test_a_scenario_cannot_give_a_value_to_what_was_replaced():
    claims = [{"show": "x_star == 2", "scenario": "five"}]
    model = symstab.Model(
        {"x": "b - a*x"}, parameters={"b": "2*a"}, scenarios={"five": {"b": 5}}, claims=claims
    )
    with pytest.raises(symstab.InputError, match="has replaced"):
        symstab.verify(model.with_values())


def test_near_chooses_among_the_equilibria_that_at_describes():
    claim = {"show": "locally_stable", "at": {"y": 0}, "scenario": "default"}
    model = symstab.Model({"x": "x*(1 - x - y)", "y": "y*(2*x - 1)"}, claims=[claim])
    assert symstab.verify(model, near={"x": 0.5, "y": 0.5})[0].verdict == "refuted"


def test_a_verdict_says_where_a_symbolic_power_was_taken():
    narrow, whole = symstab.verify(
        symstab.Model({"x": "r*x*(1 - x/K)^n"}),
        ["Derivative(x, t) >= 0", {"show": "Derivative(x, t) >= 0", "given": "n == 3"}],
    )
    assert (narrow.verdict, whole.verdict) == ("proved", "refuted")
    assert "only where 1 - x/K >= 0" in narrow.reason


def test_a_fraction_refutes_nothing_about_an_integer():
    k = sp.Symbol("k", positive=True, integer=True)
    (found,) = symstab.verify(symstab.Model({"x": "-x"}), [k**2 >= k])
    assert found.verdict in ("proved", "undecided")


def test_near_needs_no_value_for_a_delay():
    model = symstab.Model({"x": "-(x(t - tau) - 1)*(x - 2)*(x - 3)"})
    (found,) = symstab.verify(model, [{"show": "x_star > 2.5", "scenario": "default"}], near={"x": 3})
    assert found.verdict == "proved"


def test_a_tie_among_the_values_keeps_its_domain():
    model = symstab.Model({"x": "a - b*x"}, real=["a"])
    claim = {"show": "a >= 0", "scenario": "default"}
    verdicts = [
        symstab.verify(model, [claim], values={"a": tie})[0].verdict for tie in ("sqrt(b - 1)^2", "b - 1")
    ]
    assert verdicts == ["proved", "refuted"]


def test_a_margin_says_which_parameter_it_is_a_value_of():
    model = symstab.Model({"x": "x*(1 - x(t - L/v))"}, parameters={"L": 1, "v": 2})
    (found,) = symstab.verify(model, [{"show": "delay_margin", "printed": "3.1416", "scenario": "default"}])
    assert found.verdict == "reproduced"
    assert found.reason.endswith("delays are given as values of L")


def test_near_uses_the_values_that_hypotheses_give():
    model = symstab.Model({"x": "r*x*(1 - x/K)*(x/A - 1)"}, parameters={"K": 10, "A": 2})
    claim = {"show": "locally_stable", "given": "r == 2", "scenario": "default"}
    assert symstab.verify(model, [claim], near={"x": 10})[0].verdict == "proved"


def test_nothing_is_differentiated_by_a_name_that_was_replaced():
    model = symstab.Model({"x": "2*E1 + 1 - E2 - x"}, parameters={"E1": 1, "E2": "E1"}).with_values()
    with pytest.raises(symstab.InputError, match="differentiates by E2"):
        symstab.verify(model, ["Derivative(x_star, E2) > 0"])


def test_a_root_is_no_constant_in_a_starred_derivative():
    model = symstab.Model({"x": "r*x*(1 - x)"}, definitions={"g": "Derivative(x*eigenvalue, r)"})
    with pytest.raises(symstab.InputError, match="write out the derivative"):
        symstab.verify(model, ["g_star == 0"])
