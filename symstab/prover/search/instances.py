"""Which instances of the checker's lemmas might bear on some functions."""

from collections.abc import Iterable, Iterator
from itertools import combinations

import sympy as sp

from symstab.algebra.signs.expressions import symbols_of
from symstab.prover.checker.rules import Lemma

_ZERO, _ONE = sp.S.Zero, sp.S.One
_MAX_PAIRS = 6
_KINDS = (sp.log, sp.exp, sp.tanh, sp.atan, sp.sin, sp.cos, sp.tan, sp.sinh, sp.cosh, sp.Pow)


def transcendentals(expressions: Iterable[sp.Expr]) -> list[sp.Expr]:
    """The functions and symbolic powers in some expressions, apart from constants."""
    found = set()
    for atom in sp.Tuple(*expressions).atoms(*_KINDS):
        if isinstance(atom, sp.tan):
            found |= {sp.sin(atom.args[0]), sp.cos(atom.args[0])}
        elif isinstance(atom, sp.sinh | sp.cosh):
            found |= {sp.exp(atom.args[0]), sp.exp(-atom.args[0])}
        elif not (atom.is_Pow and atom.exp.is_Rational):
            found.add(atom)
    return [atom for atom in sp.ordered(found) if symbols_of(atom)]


def instances(atoms: list[sp.Expr], sharp: bool) -> list[Lemma]:
    """The first-order lemmas on each atom and each pair; with `sharp`, the higher-order ones too."""
    found = [lemma for atom in atoms for lemma in _basic(atom)]
    pairs = [(a, b) for a, b in combinations(atoms, 2) if a.func == b.func]
    found += [lemma for pair in pairs[:_MAX_PAIRS] for lemma in _paired(*pair)]
    if sharp:
        found += [lemma for atom in atoms for lemma in _sharp(atom)]
    return list(dict.fromkeys(found))


def against_constants(atoms: list[sp.Expr], expressions: Iterable[sp.Expr]) -> list[Lemma]:
    """That exp and log increase, between each of the atoms and the constants such as exp(2) or log 3."""
    whole = sp.Tuple(*expressions)
    constants = [(c.func, c.args[0]) for c in sp.ordered(whole.atoms(sp.exp, sp.log)) if not symbols_of(c)]
    constants += [(sp.exp, _ONE)] * whole.has(sp.E)
    pairs = ((atom, value) for atom in atoms for head, value in constants if head == atom.func)
    return [(f"{atom.func.__name__}_increasing", (atom.args[0], value)) for atom, value in pairs][:_MAX_PAIRS]


def _basic(atom: sp.Expr) -> Iterator[Lemma]:
    u, name = atom.args[0], atom.func.__name__
    if isinstance(atom, sp.log):
        yield from (("log_increasing", (u, _ONE)), ("log_tangent", (u,)), ("log_tangent", (1 / u,)))
    elif isinstance(atom, sp.exp):
        yield from (("exp_taylor", (u, _ZERO)), ("exp_taylor", (u, _ONE)), ("exp_taylor", (-u, _ONE)))
    elif atom.is_Pow:
        yield from (("power_base", (u, _ONE, atom.exp)), ("power_exponent", (u, atom.exp, _ONE)))
        yield "bernoulli", (u, atom.exp)
    elif isinstance(atom, sp.tanh | sp.atan):
        yield from ((f"{name}_bounded", (v,)) for v in (u, -u))
        yield f"{name}_contracting", (u, _ZERO)
    elif isinstance(atom, sp.sin):
        yield from (("sin_contracting", (u, _ZERO)), ("minus_sin_contracting", (u, _ZERO)))
        yield from (("sin_bounded", (u,)), ("sin_bounded", (-u,)), ("sin_sign", (u,)))
    else:
        yield from (("cos_bounded", (u,)), ("cos_bounded", (u + sp.pi,)))
        yield from (("wave_taylor", (u, sp.Integer(2))), ("cos_sign", (u,)), ("cos_peak", (u,)))


def _sharp(atom: sp.Expr) -> Iterator[Lemma]:
    u = atom.args[0]
    if isinstance(atom, sp.log):
        yield from (("log_mean", (u,)), ("log_pade", (u,)), ("log_pade", (1 / u,)))
    elif isinstance(atom, sp.exp):
        yield from (("exp_taylor", (v, sp.Integer(k))) for k in (2, 3, 5) for v in (u, -u))
    elif isinstance(atom, sp.tanh | sp.atan):
        yield f"{atom.func.__name__}_cubic", (u,)
        yield from ((f"{atom.func.__name__}_increasing", (u, end)) for end in (_ONE, -_ONE))
    elif isinstance(atom, sp.sin | sp.cos):
        yield from (("wave_taylor", (u, sp.Integer(k + (atom.func == sp.cos)))) for k in (3, 5, 7))


def _paired(first: sp.Expr, second: sp.Expr) -> Iterator[Lemma]:
    a, b, name = first.args[0], second.args[0], first.func.__name__
    if isinstance(first, sp.log):
        yield from (("log_tangent", (a / b,)), ("log_tangent", (b / a,)))
    elif isinstance(first, sp.exp):
        yield from (("exp_taylor", (a - b, _ONE)), ("exp_taylor", (b - a, _ONE)))
    elif first.is_Pow:
        if first.exp == second.exp:
            yield "power_base", (a, b, first.exp)
        elif a == b:
            yield "power_exponent", (a, first.exp, second.exp)
    else:
        yield f"{name}_contracting", (a, b)
    if isinstance(first, sp.sin | sp.cos):
        yield f"minus_{name}_contracting", (a, b)
    elif not first.is_Pow:
        yield f"{name}_increasing", (a, b)
