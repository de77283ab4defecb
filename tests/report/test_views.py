"""The terminal and the notebook."""

import io
import subprocess
import sys

import pytest
import sympy as sp

import symstab
from symstab import Model
from symstab.report.compose import digest_document
from symstab.report.formats.text import to_text
from symstab.report.inputs import report_inputs
from symstab.report.terminal import show

HUTCHINSON = Model(
    {"x": "r*x*(1 - x(t - tau))"}, parameters={"r": 1, "tau": 1}, history={"x": 0.5}, title="A \x1b[31mtitle"
)


@pytest.fixture(scope="module")
def analysis():
    return symstab.analyze(HUTCHINSON)


def test_the_digest_gives_domain_equation_verdict_and_margin(analysis, capsys):
    show(analysis)
    text = capsys.readouterr().out
    for part in (
        "is non-negative",
        "λ + r e^(-λ τ) = 0",
        "stable, certified",
        "0 ≤ τ < 1.570796",
        "supercritical",
    ):
        assert part in text
    assert "\x1b" not in text
    assert len(text.splitlines()) < 45


def test_a_terminal_without_unicode_gets_words(analysis, monkeypatch):
    stream = io.TextIOWrapper(io.BytesIO(), encoding="ascii")
    monkeypatch.setattr(sys, "stdout", stream)
    show(analysis)
    stream.seek(0)
    text = stream.read()
    assert "0 <= tau < 1.570796" in text
    assert "?" not in text


def test_lines_fit_a_narrow_terminal_and_colour_moves_nothing():
    verification = symstab.verify(HUTCHINSON, [{"id": "a-false-claim", "show": "r + tau > 1"}, "r > 0"])
    document = digest_document(report_inputs(verification))
    text, coloured = to_text(document, 60), to_text(document, 60, colour=True)
    assert max(map(len, text.splitlines())) <= 60
    assert "\x1b[31mrefuted\x1b[0m" in coloured
    for code in ("0", "1", "31", "32"):
        coloured = coloured.replace(f"\x1b[{code}m", "")
    assert coloured == text


def test_the_terminal_view_imports_nothing_heavy():
    code = "import sys, symstab.report.terminal; print({'matplotlib', 'scipy', 'z3'} & set(sys.modules))"
    assert (
        subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
        == "set()\n"
    )


def test_a_model_is_typeset_in_a_notebook():
    page = HUTCHINSON._repr_html_()
    assert "<mfrac>" in page
    assert "<mi>τ</mi>" in page
    assert "<details>" not in page


def test_a_result_in_the_users_symbols_shows_a_digest_with_the_derivation_folded():
    x, r, tau = sp.symbols("x r tau", positive=True)
    page = symstab.analyze(Model({x: r * x * (1 - symstab.delayed(x, tau))}), {r: 1, tau: 1})._repr_html_()
    digest, _, details = page.partition("<details>")
    assert "1.570796" in digest
    assert "<summary>Local stability</summary>" in details


def test_a_simulation_and_a_chart_show_their_pictures():
    for result in (symstab.simulate(HUTCHINSON, 5), symstab.chart(HUTCHINSON, "tau=1:2:5")):
        assert '<img src="data:image/svg+xml;base64,' in result._repr_html_()


def test_a_proof_shows_its_steps_and_a_refutation_its_point():
    r = sp.Symbol("r", positive=True)
    assert "Proof." in symstab.prove(r + 1 / r >= 2)._repr_html_()
    assert "Counterexample." in symstab.prove(r + 1 / r > 2)._repr_html_()
