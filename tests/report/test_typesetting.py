"""pdflatex is the judge: no error, nothing over the margin, and no font that a small TeX lacks."""

import os
import random
import re

import pytest
import sympy as sp

import symstab
from symstab import Model
from symstab.model.catalogue import derivations
from symstab.report import pdf
from symstab.report.compose import blank_page
from symstab.report.document import Document, Section
from symstab.report.formats.latex import to_latex
from symstab.report.inputs import ReportInputs
from symstab.report.maths.formulas import equals
from symstab.report.maths.tex import tex
from symstab.report.maths.widths import width
from symstab.report.sections.matrices import show_matrices

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(not (pdf.has_tex() or os.environ.get("CI")), reason="pdflatex is not installed"),
]

FAULTS = re.compile(
    r"Overfull.*|Missing character.*|.*undefined references.*|.*multiply.defined.*|\S+\.\d+pk"
)
PAPER = r"""\documentclass[12pt]{article}
\usepackage{amsmath,amssymb,array,booktabs,graphicx,longtable}
\begin{document}
%s
\end{document}"""
AWKWARD = '*Räuber & Søn: 100% of $x_1^2$ #1 {a}\\b ~ <b> "q" ΑΩβ 魚の数 😀 Жук ≥ ² é̃ \x07 -- !` \\end{document} [1]'


def faults(source, folder=None):
    pictures = (
        {p.relative_to(folder).as_posix(): p.read_bytes() for p in folder.rglob("*.pdf")} if folder else {}
    )
    return FAULTS.findall(pdf.compiled(source, pictures)[1])


@pytest.mark.parametrize("name", derivations())
def test_each_bundled_report_is_clean(name, tmp_path):
    source = symstab.report(symstab.load(name), tmp_path / "report.tex").read_text("ascii")
    assert faults(source, tmp_path) == []
    assert not re.search(
        r"could not be written out|too long to print|\*\*|_star|text\{ true", " ".join(source.split())
    )


def test_five_states_fit_in_every_mode(tmp_path):
    equations = {
        "x": "Lambda - d*x - beta*x*v/(1 + alpha*v)",
        "y": "beta*x(t - tau)*v(t - tau)/(1 + alpha*v(t - tau)) - a*y - p*y*z",
        "v": "k*y - u*v - q*v*w",
        "w": "g*v*w - h*w",
        "z": "c*y*z - b*z",
    }
    analysis = symstab.analyze(Model(equations))

    def source(**options):
        return symstab.report(analysis, tmp_path / "report.tex", **options).read_text("ascii")

    assert faults(source()) == []
    assert faults(source(worksheet=True, steps=True)) == []
    assert faults(PAPER % source(fragment=True)) == []


def test_any_characters_stay_text(tmp_path):
    model = Model(
        {"räuber": "growth_rate*räuber - 死*räuber^2 - x1*x_1*_u*räuber"},
        title=AWKWARD,
        source="https://example.org/" + "a_long/path/" * 20,
        claims=[
            {"id": AWKWARD, "text": AWKWARD + " {0} {} {:show}", "show": "死 > 1"},
            {"id": "a" * 150, "show": "x1 > 0"},
        ],
    )
    results = [symstab.analyze(model), symstab.verify(model)]
    source = symstab.report(results, tmp_path / "report.tex").read_text("ascii")
    assert faults(source) == []
    assert r"R\"{a}uber \& S{\o}n: 100\%" in source
    assert (
        faults(PAPER % symstab.report(results, tmp_path / "part.tex", fragment=True).read_text("ascii")) == []
    )


NAMES = sp.symbols("a m W beta Lambda k_12 Vmax mu_max x_star omega2 l", real=True)


def polynomial(rng, terms):
    return sp.Add(
        *(
            rng.choice((1, -1, 12, -3)) * sp.Mul(*rng.choices(NAMES, k=rng.randint(1, 4)))
            for _ in range(terms)
        )
    )


def monsters(rng):
    def p(terms):
        return polynomial(rng, terms)

    yield p(3) / p(2) + p(2) ** 2 * sp.log(p(2)) + p(3)
    yield p(40) / p(3)
    yield p(25) / p(25) * sp.sqrt(p(20))
    yield sp.exp(p(12)) * sp.Abs(p(15), evaluate=False) + sp.Max(p(9), p(9), evaluate=False)
    yield sp.Mul(*(p(3) ** 2 for _ in range(9)))
    yield sp.Integral(p(14) / p(2), (NAMES[0], 0, 1))
    yield sp.Integer(7) ** 200 * NAMES[1] + 1


def test_widths_are_estimated_from_above_and_closely():
    notation = blank_page(ReportInputs(Model({"x": "-x"}))).notation
    rng = random.Random(0)
    found = [notation.box(equals(NAMES[0], next(monsters(rng)))) for _ in range(20)]
    body = "".join(
        rf"\setbox0\hbox{{$\displaystyle {tex(box)}$}}\typeout{{width \the\wd0}}" + "\n" for box in found
    )
    measured = re.findall(r"^width ([\d.]+)pt", pdf.compiled(PAPER % (body + "x"), {})[1], re.MULTILINE)
    ratios = [width(box) / (float(points) / 12) for box, points in zip(found, measured, strict=True)]
    assert min(ratios) >= 1
    assert max(ratios) < 1.2


def test_monstrous_formulas_matrices_and_tables_fit():
    rng = random.Random(1)
    page = blank_page(ReportInputs(Model({"x": "-x"})))
    for monster in monsters(rng):
        page.say("So {:show}.", equals(NAMES[0], monster))
        page.table(["Name", "Value", "Remark"], [("a", monster, "some words " * 12)])
    page.table(["A long heading"] * 9, [[-1.2345678e-9] * 9] * 2)
    for rows in (3, 8, 11):
        page.say("And")
        show_matrices(page, {sp.Symbol("J"): sp.Matrix(rows, rows, lambda i, j: polynomial(rng, 2))})
    document = Document("Monsters", "", (Section("all", "All", page.take()),))
    assert faults(to_latex(document)) == []
    assert faults(PAPER % to_latex(document, fragment=True)) == []
