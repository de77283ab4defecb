"""What a report says, read through the terminal's plain notation."""

import re
from dataclasses import replace
from functools import cache

import pytest

import symstab
from symstab import InputError, Model
from symstab.report.compose import SECTIONS, chosen_sections, report_document
from symstab.report.document import Display, Facts, Heading, Items, Math, Paragraph, Ref, Table
from symstab.report.inputs import report_inputs
from symstab.report.maths.plain import plain

WITHOUT_FIGURES = tuple(name for name in SECTIONS if name != "figures")
PREDATION = Model(
    {"x": "r*x*(1 - x/K) - alpha*x*y - E*x", "y": "-c*y + beta*x(t - tau)*y(t - tau) - E*y"},
    assume=["r > E"],
    definitions={"r1": "r - E", "K1": "(r - E)*K/r", "c1": "c + E"},
    parameters={"r": 1.5, "K": 100, "alpha": 0.2, "beta": 0.1, "c": 2, "E": 0.3, "tau": 0.4},
)


@cache
def predation():
    return symstab.analyze(PREDATION)


def words(text):
    return "".join(
        plain(p.box)
        if isinstance(p, Math)
        else f"<{p.label}>"
        if isinstance(p, Ref)
        else getattr(p, "text", p)
        for p in text
    )


def read(block):
    match block:
        case Paragraph(text, lead):
            return f"{words(lead)} {words(text)}"
        case Display(formulas, punctuation):
            return ", ".join(map(plain, formulas)) + punctuation
        case Table(head, rows):
            return " ".join(" | ".join(map(words, line)) + " ||" for line in (head, *rows))
        case Facts(subject, facts):
            return " ".join([words(subject), *(f"{key} {words(fact)};" for key, fact in facts)])
        case Items(items):
            return " ".join(map(words, items))
        case Heading(title):
            return words(title)
    return block.text


def sections(result, names=WITHOUT_FIGURES, steps=False, worksheet=False):
    document = report_document(
        replace(report_inputs(result), sections=names, steps=steps, worksheet=worksheet)
    )
    return {s.name: re.sub(r"\s+", " ", " ".join(map(read, s.blocks))).strip() for s in document.sections}


def test_the_summary_has_the_published_conditions_in_the_users_definitions():
    summary = sections(predation())["summary"]
    assert "The states are non-negative. The parameters are positive. We assume r > E." in summary
    assert "K₁ = K (r - E)/r" in summary
    assert "(c₁/β, r₁ (β K₁ - c₁)/(α β K₁)) exists if and only if β K₁ > c₁" in summary
    assert "stable for every delay if and only if 3 c₁ ≥ β K₁" in summary
    assert "(23, 4.275) | stable" in summary
    assert "0 ≤ τ < 0.5691104" in summary


def test_the_derivation_reaches_the_critical_delays_and_their_numbers():
    found = sections(predation())
    for part in ("Routh–Hurwitz", "cos(ω τ) =", "τ_k = (θ + 2 π k)/ω", "sgn Re dλ/dτ"):
        assert part in found["local"]
    assert "0.8980055 | 0.5691104 | 6.996823 | right | 0.07486424 | -0.0002422699" in found["numbers"]


def test_empty_sections_are_left_out():
    found = sections(symstab.analyze(Model({"x": "r*x*(1 - x)"})))
    assert not {"numbers", "thresholds", "claims", "economics"} & set(found)
    assert "delay" not in found["local"]


def test_a_part_alone_still_states_the_domain_and_its_definitions():
    (local,) = sections(predation(), ("local",)).values()
    assert local.startswith("The states are non-negative. The parameters are positive. We assume r > E.")
    assert "c₁ = c + E" in local


def test_section_names_are_checked():
    assert chosen_sections(["local, model"]) == ("model", "local")
    with pytest.raises(InputError, match="Did you mean 'equilibria'"):
        chosen_sections("equilibrium")


def test_a_positive_root_is_not_called_negative():
    local = sections(symstab.analyze(Model({"x": "x", "y": "-a*y", "z": "-b*z"})))["local"]
    assert "They are negative" not in local
    assert "is unstable" in local


def test_a_centre_is_not_called_unstable():
    found = sections(symstab.analyze(Model({"x": "y", "y": "-a*x"}, real=["x", "y"])))
    assert "stability critical or unstable;" in found["summary"]
    assert "The states are real" in found["summary"]


def test_a_condition_that_holds_the_delay_speaks_of_that_delay_alone():
    found = sections(symstab.analyze(Model({"x": "b*exp(-m*tau)*x(t - tau) - d*x"})))
    assert "stable if d > b e^(-m τ)" in found["summary"]
    assert "every delay" not in found["summary"] + found["local"]
    assert "at τ = 0" not in found["summary"] + found["local"]


def test_numbers_alone_leave_no_empty_conditions():
    model = Model({"x": "y", "y": "-x - y - 3*x(t - tau)"}, real=["x", "y"])
    assert not re.search(r"\b(true|false)\b", sections(symstab.analyze(model))["local"])


def test_an_implicit_equilibrium_has_its_polynomial_and_the_undefined_origin_is_named():
    quadratic = sections(symstab.analyze(Model({"x": "r*x*(1 - x) - H"})))["equilibria"]
    assert "root of the quadratic r (x*)²" in quadratic
    ratio = Model({"x": "x*(1 - x) - c*x*y/(x + y)", "y": "y*(a*x/(x + y) - d)"})
    assert (
        "undefined where x = 0 and y = 0" in sections(symstab.analyze(ratio), ("equilibria",))["equilibria"]
    )


def test_what_ran_out_of_time_is_listed_with_its_reason():
    analysis = predation()
    last = analysis.derivations[2]
    stopped = type(last.local)(last.local.variable, reason="no time was left")
    derivations = (*analysis.derivations[:2], replace(last, local=stopped, lyapunov=None))
    found = sections(replace(analysis, derivations=derivations))
    assert "stability not derived" in found["summary"]
    assert "is unfinished: no time was left." in found["undecided"]


def test_thresholds_are_reported():
    model = Model({"x": "x*(a - x)"}, parameters={"a": 1}, real=["a", "x"])
    found = sections(symstab.analyze(model, vary={"a": (-1, 1)}))
    assert "a transcritical point at a = 0" in found["summary"]
    assert "transcritical" in found["thresholds"]
    assert "--vary a=-1:1" in found["reproduce"]


def test_claims_have_proofs_counterexamples_and_figures():
    model = Model(
        {"x": "r*x*(1 - x/K)"},
        parameters={"r": 2, "K": "10/3"},
        claims=[
            {"id": "attracts", "show": "globally_stable"},
            {"id": "wrong", "given": ["r == 3", "K == 2"], "show": "r + K < 4"},
            {"id": "figure", "scenario": "default", "show": "x_star", "printed": "3.40"},
        ],
    )
    claims = sections(symstab.verify(model))["claims"]
    assert re.search(r"attracts: proved Claim\. Each interior .* Proof\. \w", claims)
    assert "could not be written" not in claims
    assert "There the left side is 5 and the right side is 4." in claims
    assert "figure | x* | 3.40 | 3.333333 | refuted" in claims


def test_economics_has_the_golden_rule_and_calls_it_necessary():
    model = Model(
        {"x": "r*x*(1 - x/K) - q*E*x"},
        parameters={"r": 1, "K": 100, "q": 0.1, "E": 2, "p": 1, "c": 2, "delta": 0.1},
        economics={"efforts": ["E"], "rent": "(p*q*x - c)*E", "discount": "delta"},
    )
    found = sections(symstab.harvest(model))
    assert "The maximum sustainable yield is 25, at E = 5." in found["summary"]
    b, d = 0.2, 0.1  # c/(p q K) and delta/r
    golden = 100 / 4 * (1 + b - d + ((1 + b - d) ** 2 + 8 * b * d) ** 0.5)
    assert f"{golden:.7g}" in found["economics"]
    assert "necessary" in found["economics"]


def test_steps_add_the_equations_and_the_general_jacobian():
    short, long = sections(predation()), sections(predation(), steps=True)
    assert "constant solution" in long["equilibria"]
    assert "constant solution" not in short["equilibria"]
    assert "[0, 0; β y, β x]" in long["local"]


def test_a_worksheet_keeps_the_answers_apart():
    found = sections(predation(), worksheet=True)
    assert list(found)[:3] == ["model", "questions", "answers"]
    assert "0.5691104" in found["answers"]
    assert "0.5691104" not in found["questions"] + found["model"]
    assert "β K₁ > c₁" not in found["questions"]
    numbers = re.findall(r"Answer (\d+)", found["answers"])
    assert len(numbers) > 5
    assert all(f"{number}. " in found["questions"] for number in numbers)


def test_a_fault_in_one_section_costs_that_section_alone(monkeypatch):
    monkeypatch.delenv("SYMSTAB_DEBUG")
    monkeypatch.setitem(SECTIONS, "local", SECTIONS["local"]._replace(write=lambda page, inputs: 1 / 0))
    with pytest.warns(RuntimeWarning, match="'local' is unfinished"):
        found = sections(predation())
    assert "ZeroDivisionError" in found["local"]
    assert "0.5691104" in found["numbers"]


def test_a_delay_that_is_a_number_is_named_before_it_is_varied():
    found = sections(symstab.analyze(Model({"x": "-a*x(t - 2)"}, real=["x"])))
    assert "Let τ stand for the delay, which the model fixes at 2. As τ grows" in found["local"]
    assert "a cos(ω τ) = 0" in found["local"]
    assert "stable only for τ < π/(2 a)" in found["summary"]
