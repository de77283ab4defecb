"""Proofs as a referee reads them."""

import re
from dataclasses import replace

import pytest
import sympy as sp

import symstab
from symstab.explain.explanation import Explanation, Formula, passage
from symstab.explain.shortening import Shortening
from symstab.model.restore import canonical
from symstab.model.symbols import symbol
from symstab.model.text import SignedSum, say
from symstab.prover.decision import decide
from symstab.prover.explain.proofs import explain
from symstab.prover.statement import Statement
from symstab.report.compose import blank_page
from symstab.report.document import Display, Math, Paragraph, Ref
from symstab.report.inputs import ReportInputs
from symstab.report.maths.plain import plain
from symstab.report.sections.proofs import write_explanation
from symstab.studies.verification import written_proof
from symstab.theorems.frame import Frame
from symstab.theorems.posing import pose
from symstab.theorems.problem import PosedClaim
from tests.proofreading import proofread

MODEL = symstab.Model(
    {"x": "r*x*(1 - x/K) - a*x*y - E*x", "y": "b*x(t - tau)*y(t - tau) - c*y - E*y"},
    definitions={"c1": "c + E", "g1": "r - E"},
)
CLAIMS = [
    {"id": "all-delays", "show": "stable_for_all_delays", "given": "a*K*y_star < 2*r*x_star"},
    {"id": "again", "show": "stable_for_all_delays", "given": "2*a*K*y_star < 3*r*x_star"},
    {"id": "identity", "show": "(x_star + E)^2 == x_star^2 + 2*E*x_star + E^2"},
    {"id": "on-a-curve", "show": "w^4 - v^4 == w^2 - v^2", "given": "w^2 + v^2 == 1"},
    {"id": "impossible", "show": "locally_stable", "given": ["tau == 0", "b*x_star < c"]},
]
r, K, a, b, c, E, xs, ys = map(symbol, ("r", "K", "a", "b", "c", "E", "x_star", "y_star"))


@pytest.fixture(scope="module")
def verification():
    return symstab.verify(MODEL, CLAIMS, timeout=120)


@pytest.fixture(scope="module")
def explanations(verification):
    found = canonical(verification)
    return {judgement.id: str(written_proof(judgement, found.model)) for judgement in found}


def test_no_proof_prints_a_label_or_a_trivial_fact(explanations):
    for text in explanations.values():
        assert text
        assert not re.search(r"condition \d|\b[01] [<>]?=* 0\b|scaled by", text)


def test_the_crossing_polynomial_is_in_the_frequency(explanations):
    assert "omega**4" in explanations["all-delays"].replace("^", "**")


def test_an_identity_announces_no_substitution(explanations):
    assert explanations["identity"] == "The two sides agree identically."


def test_an_equality_that_needs_a_hypothesis_is_not_called_an_identity(explanations):
    assert "identically" not in explanations["on-a-curve"]


def test_a_second_proof_cites_the_first_unless_sections_are_unnumbered(verification, tmp_path):
    tex = symstab.report(verification, tmp_path / "a.tex", sections="claims").read_text()
    assert tex.count("The characteristic function is") == 1
    assert "As in Section" in tex
    assert "Hypothesis 2" not in tex
    sheet = symstab.report(verification, tmp_path / "b.tex", sections="claims", worksheet=True).read_text()
    assert "As in Section" not in sheet


def test_shortening_puts_a_definition_back_and_keeps_the_value(verification):
    found = canonical(verification)
    frame = Frame(pose(found.model, found[0].claim), [(E, r - r * xs / K - a * ys)])
    long = a * ys * (r * xs + a * K * ys - r * K - c * K) / K
    assert Shortening(frame)(long) == -a * ys * (c + E)
    for other in (long**2 / (r - a * ys), long + c, 1 / long):
        assert sp.cancel(frame.put(Shortening(frame)(other)) - other) == 0


def written(*explanations):
    page = blank_page(ReportInputs(MODEL))
    page.sheet.place = "sec-claims"
    for explanation in explanations:
        page.heading("A claim")
        write_explanation(page, explanation, steps=False)
    return page


def test_only_a_passage_that_is_the_same_word_for_word_is_cited():
    def bound(level):
        return Explanation.of(*passage([say("So"), Formula(xs, (level,), "<=")], say("it is bounded")))

    paragraphs = [b for b in written(bound(K), bound(2 * K), bound(K)).take() if isinstance(b, Paragraph)]
    assert [[part for part in b.text if isinstance(part, Ref)] for b in paragraphs] == [
        [],
        [],
        [Ref("sec-1")],
    ]


def test_a_name_of_the_proof_never_looks_like_one_of_the_model():
    used = written(Explanation.of(say("Put {}.", symbol("g_1") * (r - E)))).sheet.used
    assert {name.name for name in used} == {"g1", "rho_1"}


def test_a_sign_is_called_evident_only_if_the_names_give_it():
    names, bracket = (decide(Statement(e > 0, [a > 0, b > c])) for e in (a + a**2, a * (b - c)))
    assert "evident" in str(explain(names)[0])
    assert "evident" not in str(explain(bracket)[0])


def test_each_proof_is_true_at_sample_points(verification):
    found = canonical(verification)
    assert all(proofread(written_proof(j, found.model)) for j in found if j.verdict == "proved")


def test_shortening_divides_by_nothing_that_may_be_zero():
    model = symstab.Model(
        {"x": "-x"}, claims=[{"show": "w > 0", "given": ["w*(a + b + c + d) == u - v", "w >= 0"]}], real=["w"]
    )
    w, u, v, d = map(symbol, "wuvd")
    frame = Frame(PosedClaim(model, model.claims[0]), [(u, v + w * (a + b + c + d))])
    short = Shortening(frame)(1 / (a + b + c + d) ** 2)
    assert short.subs({w: 0, u: 1, v: 1, a: 1, b: 1, c: 1, d: 1}) == sp.Rational(1, 16)


def test_a_term_that_is_a_sum_keeps_its_bracket():
    terms = (a * b, c + E - 7, K - a)
    explanation = Explanation.of(
        say("It is {}.", SignedSum(terms, sp.Add(*terms), ">", ())), Formula(xs, terms)
    )
    for shown in (explanation, explanation.changed(lambda formula: formula.xreplace({K: r}))):
        assert str(shown).count("(") == 4
        blocks = written(shown).take()
        found = [
            part.box for block in blocks for part in getattr(block, "text", ()) if isinstance(part, Math)
        ]
        found += [box for block in blocks if isinstance(block, Display) for box in block.formulas]
        assert [plain(box).count("(") for box in found] == [2, 2]


def test_a_step_that_is_left_out_is_still_a_sentence():
    closed = say("One checks that {}.", a > 0, depth=2)
    blocks = [say("To see that {}:", a > 0, depth=2, closed=closed), say("It holds.", depth=3, solver=True)]
    text = str(written(Explanation.of(*blocks)).take())
    assert "One checks" in text and "To see" not in text and "rest on the solver" in text


def test_uniqueness_by_substitution_is_not_explained_as_instability():
    found = canonical(symstab.verify(symstab.Model({"x": "a - b*x"}), [{"show": "unique"}], timeout=120))
    argument = found[0].argument
    solving = replace(argument, witness={**argument.witness, "solved": ((xs, a / b),)})
    assert "no other equilibrium" in str(written_proof(replace(found[0], argument=solving), found.model))


@pytest.mark.parametrize(("rate", "positive"), [("r*x*(1 - x)", True), ("(r - 1)^2*x - x^2", False)])
def test_a_root_is_called_positive_only_if_it_cannot_vanish(rate, positive, tmp_path):
    analysis = symstab.analyze(symstab.Model({"x": rate}))
    tex = symstab.report(analysis, tmp_path / "a.tex", sections="local").read_text()
    assert ("It is positive." in " ".join(tex.split())) == positive
