"""The working names of a proof, put into a reader's notation."""

import dataclasses
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import sympy as sp

from symstab.algebra.compact import compact
from symstab.algebra.polynomials import size
from symstab.algebra.relations import equation
from symstab.algebra.substitution import replace
from symstab.explain.explanation import Explanation, Formula, passage
from symstab.explain.shortening import Shortening
from symstab.model.symbols import TIME, Rate, fresh, star
from symstab.model.text import Assertion, Given, Text, say
from symstab.prover.explain.proofs import behind_terms, explain, in_force, remarks
from symstab.prover.results import Proof
from symstab.prover.statement import Statement
from symstab.theorems.calculus.averaging import FRACTION, Mean, plain, ranges, unknowns
from symstab.theorems.calculus.derivatives import moved
from symstab.theorems.calculus.integrals import OFFSET
from symstab.theorems.frame import Frame

# In symbols. Shorter substitutions are quicker to read again than to look up.
_LONGEST_REPEATED = 20
_MOST_SIDE_STEPS, _LONGEST_ASIDE = 3, 110
UNIT_INTERVAL = sp.Interval.open(0, 1)


class Notation:
    """The names and the spellings in which a proof is shown to the reader.

    `sources` are the expressions whose past values a proof saw only as plain symbols.
    """

    def __init__(self, frame: Frame, sources: Iterable[sp.Basic] = ()) -> None:
        self.frame = frame
        self.hidden = {plain(atom): atom for atom in unknowns(sources)}
        self.taken = [*frame.names, *frame.model.states, *frame.model.definitions]
        self.theta = self.name("theta")
        self.short = Shortening(frame)

    def name(self, *wanted: str) -> sp.Symbol:
        """The first of these that is free, or else the first with a number."""
        free = [name for name in wanted if fresh(name, self.taken).name == name]
        return fresh((free or wanted)[0], self.taken)

    @property
    def solved(self) -> Given:
        """The equations that removed names, under which a shortened formula equals the certificate's."""
        return tuple(equation(name, value) for name, value in self.frame.values.items())

    def given(self, *parts: sp.Basic) -> Given:
        """The hypotheses on the constants, on the present states, and on the past values in `parts`."""
        frame = self.frame
        now = [kind(x, 0) for x, kind in frame.signs.items()]
        found = (*frame.given, *now, *frame.region([*parts, *frame.states]), *ranges(parts, frame.signs))
        return (*map(self, found), *self.solved)

    def under(self, statement: Statement) -> Given:
        """The hypotheses under which the statement was proved."""
        return (*map(self, in_force(statement)), *self.solved)

    def __call__(self, expression: Any) -> Any:
        shown, variable = replace(expression, self.hidden), self.name("s")
        means = {}
        for mean in shown.atoms(Mean):
            kernel, low, high = mean.args
            body = moved(kernel, {OFFSET: variable - TIME})
            means[mean] = sp.Integral(body, (variable, TIME + low, TIME + high)) / (high - low)
        return replace(replace(shown, means), {FRACTION: self.theta})

    def proof(self, proof: Proof, statement: Statement) -> Explanation:
        return Explanation.of(*explain(proof, statement, self.taken)).changed(self)

    def side_steps(self, lines: Sequence[Text]) -> Explanation:
        long = (
            len(lines) > _MOST_SIDE_STEPS
            or sum(size(f) for line in lines for f in line.formulas) > _LONGEST_ASIDE
        )
        explained = Explanation.of(*lines).changed(self).paragraphs
        return Explanation.of(*(dataclasses.replace(block, detail=long) for block in explained))

    def remarks(self, proofs: Iterable[Proof]) -> Explanation:
        """What these need, once their goals have been asserted."""
        explained = []
        for proof in proofs:
            if proof.statement and not self.short.is_stated(self(proof.statement.goal)):
                lines = remarks(proof, proof.statement, self.taken)
                explained.append(self.side_steps([] if len(lines) == 1 and _needs_no_line(proof) else lines))
        return sum(dict.fromkeys(explained), Explanation())

    def reasons(self, proofs: Sequence[Proof], terms: Sequence[sp.Expr]) -> list[Text | Formula]:
        """Why none of the displayed terms is positive."""
        if any(proof.rigor == "solver" for proof in proofs):
            return [say("The solver z3 is relied on for these signs.", solver=True), *self.remarks(proofs)]
        return [*(self.remarks(proofs) or signs_of(terms, self))]

    def substitutions(self, used: Iterable[sp.Basic] | None = None) -> list[Text | Formula]:
        """What the equations among the hypotheses were spent on: all, or those for the names in `used`."""
        wanted = set(self.frame.values) if used is None else sp.Tuple(*used).free_symbols
        equations = []
        for name, value in self.frame.solved:
            if name in wanted:
                wanted |= value.free_symbols
                equations.append(Assertion(equation(name, brief(value)), self.frame.setting.hypotheses))
        opening = "At the equilibrium" if self.frame.setting.equilibrium else "By hypothesis"
        blocks = [say(opening + ", {}.", equations)] if equations else []
        if sum(size(found.shown) for found in equations) <= _LONGEST_REPEATED:
            return list(blocks)
        source = "of the equilibrium" if self.frame.setting.equilibrium else "among the hypotheses"
        return passage(blocks, say(f"we substitute from the equations {source}"))


def _needs_no_line(proof: Proof) -> bool:
    """For a proof of one line: whether it is reported elsewhere, or would only factor the goal."""
    if proof.rigor == "solver" or rests_on_tangent(proof):
        return True
    behind = behind_terms(proof, proof.statement) if proof.statement else None
    return len(proof.terms) == 1 and behind == ([], [])


def motion(rates: Mapping[sp.Symbol, sp.Expr]) -> Given:
    """The equations, as the hypotheses under which a derivative in time is asserted."""
    return tuple(equation(Rate(state, TIME), rate) for state, rate in rates.items())


def brief(expression: sp.Expr) -> sp.Expr:
    """A product with its rational part grouped as an author would. Brackets that hold a function are kept."""
    kept = [part for part in sp.Mul.make_args(expression) if part.has(sp.log, sp.Abs, sp.sign, sp.Integral)]
    return compact(expression / sp.Mul(*kept)) * sp.Mul(*kept)


def summands(function: sp.Expr, states: Sequence[sp.Symbol]) -> tuple[sp.Expr, ...]:
    """The terms of a function: one for each state in turn, then those in several states, then the integrals."""
    groups: dict[tuple[Any, ...], sp.Expr] = defaultdict(lambda: sp.S.Zero)
    constants = []
    for number, term in enumerate(function.as_ordered_terms()):
        places = [k for k, x in enumerate(states) if term.has(x if term.has(*states) else star(x))]
        if term.has(TIME) or len(places) > 1:
            groups[1 + term.has(TIME), number] = term
        elif places:
            groups[0, places[0]] += term
        else:
            constants.append(term)
    terms = (term for key in sorted(groups) for term in sorted(sp.Add.make_args(groups[key]), key=_place))
    return (*terms, *constants)


def _place(term: sp.Expr) -> tuple[Any, ...]:
    """x - x* - x* log(x/x*), in that order."""
    return term.has(sp.log), term.could_extract_minus_sign(), sp.default_sort_key(term)


def gathered(terms: Iterable[sp.Expr], states: Sequence[sp.Symbol]) -> list[sp.Expr]:
    """The terms, with those that differ only in a constant factor added up, unless that buries a bracket's sign."""
    groups: dict[sp.Expr, list[sp.Expr]] = defaultdict(list)
    for term in terms:
        core = [part for part in sp.Mul.make_args(term) if part.has(*states, TIME, sp.Add)]
        groups[sp.Mul(*core) if term.has(*states, TIME) else term].append(term)
    return [
        compact(sp.Add(*(term / core for term in members))) * core if members[1:] else members[0]
        for core, members in groups.items()
    ]


def signs_of(terms: Iterable[sp.Expr], notation: Notation) -> list[Text]:
    """Where the signs of displayed terms come from, if that is not seen at once."""
    brackets = (p for term in terms for p in sp.Mul.make_args(term) if not p.has(sp.log, sp.Integral))
    plain_signs = all(notation.short.is_plain(part) for part in brackets)
    return [] if plain_signs else [say("The hypotheses fix the sign of each term.")]


def rests_on_tangent(proof: Proof) -> bool:
    """Whether it uses z - 1 - log z >= 0."""
    found = proof.certificate.walk() if proof.certificate else ()
    return any(step.rule == "lemma" and step.data[0][0] == "log_tangent" for step in found)


def tangent(notation: Notation) -> Text:
    """The sentence that cites z - 1 - log z >= 0."""
    z = notation.name("z")
    gap = Assertion(sp.Ge(z - 1 - sp.log(z), 0, evaluate=False), (z > 0,))
    return say("Here {} has been used, with equality only at {}.", gap, equation(z, sp.S.One))
