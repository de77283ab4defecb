"""Root counts for P(lambda) + Q(lambda) exp(-lambda tau) from the crossing formula, for any number of delays at once.

Roots cross the axis only where |P(i omega)|^2 - |Q(i omega)|^2 vanishes, to the right if that rises, and they do so at
tau = (theta + 2 pi k)/omega. With the coefficients frozen at a point's own values, this holds there even if they depend
on the delay, which is Beretta and Kuang's observation.
"""

from dataclasses import replace

import numpy as np

from symstab.spectrum.charts.expansion import Functions, derivative, evaluate, polynomial_roots
from symstab.spectrum.charts.sheet import ROUNDING
from symstab.spectrum.charts.winding import count_right_of
from symstab.spectrum.linear.system import Array

DOUBTFUL = -1


def count_by_crossings(functions: Functions) -> Array:
    """`DOUBTFUL` wherever rounding could matter: at a crossing, a touch, or a root on the axis at zero delay."""
    sets = np.arange(functions.coefficients.shape[2])
    undelayed = replace(
        functions,
        sets=sets,
        delays=np.zeros((len(functions.delays), len(sets))),
        tolerance=np.full(len(sets), 1e-9),
    )
    initial = count_right_of(undelayed)
    omega, theta, direction, sound = _crossings(functions, initial >= 0)
    own = functions.sets
    turns = (omega[:, own] * functions.lags[1] - theta[:, own]) / (2 * np.pi)
    counts = initial[own] + 2 * (direction[:, own] * np.ceil(turns)).sum(axis=0)
    crossing = (direction[:, own] != 0) & (np.abs(turns - np.rint(turns)) < 1e-7 * (1 + turns))
    trusted = sound[own] & ~crossing.any(axis=0) & (functions.tolerance <= ROUNDING) & (counts >= 0)
    return np.where(trusted, counts, DOUBTFUL).astype(int)


def _crossings(functions: Functions, sound: Array) -> tuple[Array, Array, Array, Array]:
    """Frequencies, phases and directions, indexed [root, set], and the sets for which they can be relied on."""
    p, q = functions.coefficients[:, 0], functions.coefficients[:, 1]
    polynomial = _squared_modulus(p) - _squared_modulus(q)
    sound = sound & np.isfinite(polynomial).all(axis=0)
    polynomial[:, ~sound] = 1.0
    squares = polynomial_roots(polynomial)
    slope = evaluate(derivative(polynomial), squares)
    # How far each root may be from the true one, against how far it is from zero and from the others.
    error = (
        np.abs(evaluate(polynomial, squares))
        + 1e-15 * evaluate(functions.magnitudes, np.abs(squares) ** 0.5) ** 2
    )
    sound &= (error < 1e-8 * np.abs(slope * squares)).all(axis=0, where=squares.real > -np.abs(squares.imag))
    sound &= np.abs(polynomial[0]) > 1e-9 * functions.magnitudes[0] ** 2
    real = (squares.imag == 0) & (squares.real > 0)
    omega = np.sqrt(np.where(real, squares.real, 0.0))
    theta = np.angle(-evaluate(q, 1j * omega) * evaluate(p, 1j * omega).conj()) % (2 * np.pi)
    sound &= ~(real & (np.abs(theta - np.pi) > np.pi - 1e-6)).any(axis=0)
    direction = np.sign(slope.real) * real
    # The polynomial ends positive, so a root lost to rounding would show in the balance of the directions.
    return omega, theta, direction, sound & (direction.sum(axis=0) == (polynomial[0] < 0))


def _squared_modulus(coefficients: Array) -> Array:
    """|p(i omega)|^2, as a polynomial in omega^2."""
    result = np.zeros_like(coefficients)
    for j, row in enumerate(coefficients):
        for k in range(j % 2, len(coefficients), 2):
            result[(j + k) // 2] += (-1) ** (abs(j - k) // 2) * row * coefficients[k]
    return result
