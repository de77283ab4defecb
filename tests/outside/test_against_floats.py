"""The formulas of `analyze --json`, on models from other fields, against plain floating-point methods."""

import json
import random
from functools import cache
from pathlib import Path

import numpy as np
import pytest
import sympy as sp
from scipy.optimize import fsolve

import symstab
from symstab.model.parser import parse
from symstab.model.symbols import symbol
from symstab.report.analysis_json import analysis_json
from symstab.report.numbers_json import dumps

pytestmark = pytest.mark.slow

FILES = {path.stem: path for path in sorted((Path(__file__).parent / "models").glob("*.toml"))}
PAPERS = ["holling_iv", "leslie_gower", "marine_reserve", "ratio_dependent", "wangersky_cunningham"]
each_model = pytest.mark.parametrize("name", [*FILES, *PAPERS])


@cache
def analysed(name):
    model = symstab.load(FILES.get(name, name))
    return model, json.loads(dumps(analysis_json(symstab.analyze(model, timeout=120))))


def value(text, numbers):
    return complex(parse(text).xreplace(numbers).evalf())


def true(text, numbers):
    relation = parse(text)
    sides = [complex(side.xreplace(numbers).evalf()) for side in relation.args]
    return not any(side.imag for side in sides) and bool(relation.func(*(side.real for side in sides)))


class Floats:
    """The model at float values: equilibria by Newton's method from many starts, Jacobians by differences."""

    def __init__(self, model, values):
        self.model, self.values = model, values
        variables = [*model.states, *(lag.symbol for lag in model.lags)]
        self.rates = sp.lambdify([variables], [f.xreplace(values) for f in model.rhs], dummify=True)
        self.places = [*range(len(model.states)), *(model.states.index(lag.state) for lag in model.lags)]
        self.delays = [0.0] * len(model.states) + [float(lag.delay.xreplace(values)) for lag in model.lags]

    def steady(self, point):
        return np.array(self.rates(np.asarray(point)[self.places]), float)

    def equilibria(self):
        draw, found = np.random.default_rng(0), []
        signed = np.array([state not in self.model.real for state in self.model.states])
        for _ in range(60):
            start = 10 ** draw.uniform(-1.5, 2.5, len(signed)) * np.where(
                signed, 1, draw.choice([-1, 1], len(signed))
            )
            point, _, status, _ = fsolve(self.steady, start, full_output=True, xtol=1e-13)
            settled = status == 1 and np.abs(self.steady(point)).max() < 1e-10 and np.abs(point).max() < 1e6
            clear = np.all((np.abs(point) > 1e-5) & ((point > 0) | ~signed))
            if settled and clear and not any(np.allclose(point, other) for other in found):
                found.append(point)
        return found

    def matrix(self, point, root):
        """The sum of A_k exp(-root tau_k)."""
        total, at = np.zeros((len(point),) * 2, complex), np.asarray(point, complex)[self.places]
        for k, (place, delay) in enumerate(zip(self.places, self.delays, strict=True)):
            step = 1e-30j * np.eye(len(at))[k]
            total[:, place] += np.imag(self.rates(at + step)) / 1e-30 * np.exp(-root * delay)
        return total

    def numbers(self, point):
        return {**self.values, **dict(zip(self.model.stars.values(), map(sp.Float, point), strict=True))}


def formulas_of(point, floats, data):
    """The symbolic equilibria that this point satisfies."""
    numbers = floats.numbers(point)
    return [
        entry
        for entry in data["symbolic"]["equilibria"]
        if np.allclose(
            [value(text, numbers) for text in entry["point"].values()], point, rtol=1e-6, atol=1e-9
        )
        and all(
            abs(value(text, numbers)) < 1e-6 * (1 + np.abs(point).max() ** 3) for text in entry["defined_by"]
        )
    ]


def varied(model, seed):
    draw = random.Random(seed)
    while True:
        values = {name: sp.Float(number * draw.uniform(0.7, 1.4)) for name, number in model.values.items()}
        if all(relation.xreplace(values) for relation in model.assume):
            return Floats(model, values)


@each_model
@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_the_formulas_hold_at_other_values(name):
    model, data = analysed(name)
    checked = 0
    for floats in (varied(model, seed) for seed in range(3)):
        points = floats.equilibria()
        assert all(formulas_of(point, floats, data) for point in points), "an equilibrium is missing"
        for entry in data["symbolic"]["equilibria"]:
            if not entry["defined_by"]:
                point = np.array([value(text, floats.values) for text in entry["point"].values()])
                signed = [text != "0" and symbol(x) not in model.real for x, text in entry["point"].items()]
                exists = not point.imag.any() and all(point.real[signed] > 0)
                assert all(true(text, floats.values) for text in entry["exists_if"]) == exists
                points += [point.real] * exists
        for point in points:
            checked += check_local_formulas(point, floats, formulas_of(point, floats, data)[0])
    assert checked


def check_local_formulas(point, floats, entry):
    numbers = floats.numbers(point)
    assert all(true(text, numbers) for text in entry["exists_if"])
    assert np.abs(floats.steady(point)).max() < 1e-8
    if entry["characteristic"] is None:
        assert "no derivative" in entry["reason"]
        return 0
    root = 0.3 + 0.7j
    printed = value(
        entry["characteristic"]["expression"],
        {**numbers, symbol(entry["characteristic"]["variable"]): sp.S(root)},
    )
    assert printed == pytest.approx(
        np.linalg.det(root * np.eye(len(point)) - floats.matrix(point, root)), rel=1e-6
    )
    stable = np.linalg.eigvals(floats.matrix(point, 0)).real.max() < 0
    assert all(true(text, numbers) for text in entry["stable_without_delay"]["if"]) == stable
    assert not (stable and entry["always_unstable"])
    return 1


@each_model
@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_the_numbers_at_the_files_values(name):
    model, data = analysed(name)
    floats = Floats(model, {name: sp.Float(number) for name, number in model.values.items()})
    listed = [np.array(list(entry["point"].values())) for entry in data["equilibria"]]
    assert data["complete_in_domain"]
    assert all(any(np.allclose(point, other) for other in listed) for point in floats.equilibria())
    for point, entry in zip(listed, data["equilibria"], strict=True):
        assert np.abs(floats.steady(point)).max() < 1e-7
        if entry["stability"] == "undecided":
            assert "not differentiable" in entry["reason"]
            continue
        root = complex(*entry["rightmost_root"])
        assert np.abs(np.linalg.eigvals(floats.matrix(point, root)) - root).min() < 1e-6 * (1 + abs(root))
        assert entry["certified"] and (entry["stability"] == "stable") == (root.real < 0)
        formula = data["symbolic"]["equilibria"][entry["symbolic"]]["crossing_polynomial"]
        for crossing in (
            entry["delay"]["crossings"] if formula and entry["delay"]["completeness"] == "proved" else ()
        ):
            numbers = {**floats.numbers(point), symbol(entry["delay"]["name"]): crossing["tau0"]}
            below, above = (
                value(
                    formula["expression"],
                    {**numbers, symbol(formula["variable"]): crossing["omega"] * factor},
                ).real
                for factor in (1 - 1e-6, 1 + 1e-6)
            )
            assert below * above < 0
