"""Symbolic equilibria and quasi-polynomials, against sympy. Each run is in a fresh process, timed after imports."""

import math
import time
from functools import partial
from typing import Any

from benchmarks.harness import Row, Timed, require
from benchmarks.processes import call

_CUT_OFF = 20.0
_CHAIN = {
    "x": "x*(1 - x) - a1*x*y/(1 + b1*x)",
    "y": "a1*x*y/(1 + b1*x) - a2*y*z/(1 + b2*y) - d1*y",
    "z": "a2*y*z/(1 + b2*y) - d2*z",
}
_CHAIN_VALUES = {"a1": 5, "b1": 3, "a2": 0.1, "b2": 2, "d1": 0.4, "d2": 0.01}
_PREY = (2 + math.sqrt(8.5)) / 6
# The feasible equilibria at each model's values, worked out independently.
_EQUILIBRIA = {
    "marine_reserve": [(0, 0), (98.6279283201, 100.8528329902)],
    "holling_iv": [(0, 0), (1.25, 0), (0.0712462022, 0.4898934333)],
    "hastings_powell": [
        (0, 0, 0),
        (1, 0, 0),
        (2 / 19, 17 * 25 / (5 * 19**2), 0),
        (_PREY, 0.125, 12.5 * (5 * _PREY / (1 + 3 * _PREY) - 0.4)),
    ],
}


def _fresh(function: Any, *arguments: Any) -> Timed:
    return Timed(*call(function, *arguments))


def _model(name: str) -> Any:
    import symstab

    return (
        symstab.Model(_CHAIN, parameters=_CHAIN_VALUES) if name == "hastings_powell" else symstab.load(name)
    )


def our_equilibria(name: str) -> tuple[Any, float]:
    from symstab.equilibria.symbolic import symbolic_equilibria

    model, start = _model(name), time.process_time()
    found = symbolic_equilibria(model)
    seconds = time.process_time() - start

    def holds(equilibrium: Any, point: tuple[float, ...]) -> bool:
        values = {**model.values, **dict(zip(model.stars.values(), point, strict=True))}
        gaps = [*equilibrium.defined_by, *(model.stars[x] - value for x, value in equilibrium.point.items())]
        scales = [sum(abs(term.subs(values)) for term in gap.expand().as_ordered_terms()) for gap in gaps]
        return all(abs(gap.subs(values)) <= 1e-8 * scale for gap, scale in zip(gaps, scales, strict=True))

    covered = all(any(holds(e, point) for e in found.equilibria) for point in _EQUILIBRIA[name])
    return {"complete": found.complete, "covered": covered, "count": len(found.equilibria)}, seconds


def _solve(name: str) -> Timed:
    """The target is set against the cut-off, so that is the time given."""
    import sympy as sp

    from symstab.errors import DeadlineError
    from symstab.runtime.deadline import within

    model = _model(name)
    try:
        solutions = within(_CUT_OFF, sp.solve, list(model.steady), list(model.states), dict=True)
    except DeadlineError:
        return Timed("no answer", _CUT_OFF)
    return Timed(f"{len(solutions)} solutions before the cut-off", _CUT_OFF)


def _check_equilibria(ours: dict[str, Any], peer: str) -> str:
    require(ours["complete"] and ours["covered"], "an equilibrium is missing")
    return f"complete, {ours['count']} branches; sympy: {peer}"


def quasi_polynomial(size: int, by_sympy: bool) -> tuple[Any, float]:
    """A tridiagonal chain, with one delay in its first state and another from its last to its first.

    The answer is the relative error at one point, against numpy's determinant.
    """
    import numpy as np
    import sympy as sp

    from symstab.algebra.determinants import expanded_determinant
    from symstab.spectrum.symbolic.characteristic import Exponentials, characteristic_matrix

    variable, *delays = sp.symbols("lambda tau1 tau2")
    matrices = {
        (sp.S.Zero, False): sp.Matrix(
            size, size, lambda i, j: sp.Symbol(f"a{i}{j}") if abs(i - j) <= 1 else 0
        ),
        (delays[0], False): sp.SparseMatrix(size, size, {(0, 0): sp.Symbol("b")}),
        (delays[1], False): sp.SparseMatrix(size, size, {(0, size - 1): sp.Symbol("c")}),
    }
    # Both sides have a symbol for each exponential. With exp itself, sympy gives no answer in minutes.
    whole = characteristic_matrix(matrices, variable, Exponentials(delays))
    start = time.process_time()
    result = whole.det() if by_sympy else expanded_determinant(whole.tolist())
    seconds = time.process_time() - start
    point = {name: sp.Float(math.cos(k)) for k, name in enumerate(sorted(whole.free_symbols, key=str))}
    expected = np.linalg.det(np.array(whole.xreplace(point), dtype=float))
    return abs(float(result.xreplace(point)) / expected - 1), seconds


def _check_determinants(ours: float, peer: float) -> str:
    require(max(ours, peer) < 1e-9, f"errors of {ours:.1e} and {peer:.1e} at a test point")
    return "both match a numerical determinant"


ROWS = [
    *(
        Row(
            f"equilibria-{name}",
            "symbolic equilibria",
            "`sympy.solve`, cut off",
            1 / 20,
            partial(_fresh, our_equilibria, name),
            partial(_solve, name),
            _check_equilibria,
            repeats=3,
            peer_repeats=1,
            warm=False,
        )
        for name in _EQUILIBRIA
    ),
    *(
        Row(
            f"quasi-polynomial-{size}",
            f"sparse, symbolic, n = {size}",
            "`Matrix.det` at n = 4",
            target,
            partial(_fresh, quasi_polynomial, size, False),
            partial(_fresh, quasi_polynomial, 4, True),
            _check_determinants,
            repeats=3,
            peer_repeats=1,
            warm=False,
        )
        for size, target in ((4, 1 / 30), (8, 1))
    ),
]
