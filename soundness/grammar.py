"""Random text for the parts of models and claims, with the hypotheses that put each part on its edge."""

from collections.abc import Iterable, Mapping
from random import Random

from soundness.expressions import parse
from soundness.statements import Claim, Model, claim

_RELATIONS = ("<", "<=", "<=", ">", ">=", ">=", "!=")
_FUNCTIONS = ("exp", "log", "sqrt", "tanh", "atan", "Abs", "sign", "sin")


class Grammar:
    """Each method gives text that can stand as a factor."""

    def __init__(self, random: Random) -> None:
        self.random = random
        # For each part so far, the hypotheses of which a claim takes one.
        self.edges: list[tuple[str, ...]] = []

    def one(self, *choices: str) -> str:
        return self.random.choice(choices)

    def chance(self, probability: float) -> bool:
        return self.random.random() < probability

    def number(self) -> str:
        return self.one("1", "1", "2", "3", "(1/2)", "(3/2)", "(1/4)")

    def tiny(self) -> str:
        return f"{self.random.randint(1, 9)}e-{self.one('10', '11', '12', '12')}"

    def relation(self) -> str:
        return self.one(*_RELATIONS)

    def value(self) -> str:
        """A positive value for a parameter."""
        if self.chance(0.65):
            return self.number()
        return self.one(
            self.tiny(), self.tiny(), "1e12", "1e6", "sqrt(2)", "sqrt(3)/2", "log(3)", "25", "pi/2"
        )

    def exponent(self) -> str:
        """One that the hypotheses keep positive, or nearly."""
        text, edges = self.random.choice(
            [
                ("n", ()),
                ("(n - 1)", ("n > 1", "n > 1", "n > 2", "n >= 1")),
                ("(n - 2)", ("n > 2", "n > 3")),
                ("(1 - n)", ("n < 1", "n < 1", "n <= 1", "n < 2")),
                (self.one("(1/2)", "(3/2)"), ()),
            ]
        )
        self._edge(*edges)
        return text

    def vanishing(self) -> str:
        """A coefficient that is zero on the edge of a weak hypothesis, and positive within it."""
        top = self.one("1", "1", "2", "v")
        self._edge(f"u <= {top}", f"u <= {top}", f"u <= {top}", f"u < {top}")
        gap = f"({top} - u)"
        if self.chance(0.7):
            return f"{gap}^{self.exponent()}"
        return self.one(gap, f"sqrt{gap}", f"Max({gap}, 0)")

    def small(self, tiny: str) -> str:
        """A positive number near `tiny`, written so that floating point loses it."""
        return self.one(
            f"log(1 + {tiny})",
            f"log(1 + {tiny})",
            f"(exp({tiny}) - 1)",
            f"(sqrt(1 + 2*{tiny}) - 1)",
            f"(-log(1 - {tiny}))",
            f"tanh({tiny})",
        )

    def zero(self) -> str:
        """Zero, in a spelling that hides it."""
        p, q = self.random.sample((2, 3, 5, 7), 2)
        hidden = self.one(
            f"(log({p * q}) - log({p}) - log({q}))",
            f"((1 + sqrt({p}))^2 - {1 + p} - 2*sqrt({p}))",
            f"((sqrt({p}) + sqrt({q}))^2 - {p + q} - 2*sqrt({p * q}))",
        )
        return self.one(hidden, f"tanh{hidden}", f"atan{hidden}")

    def delicate(self) -> str:
        """A constant whose sign, or whose branch, needs care."""
        tiny = self.tiny()
        small, share = self.small(tiny), f"{tiny}*{self.one('(1/2)', '(2/3)', '(3/2)')}"
        return self.one(
            f"({self.one('Max', 'Min')}({share}, {small}) - {tiny}*{self.one('(3/4)', '(5/4)')})",
            f"({self.one('Max', 'Min')}({share}, {small}) - {tiny}*{self.one('(3/4)', '(5/4)')})",
            f"sign({small} - {share})",
            f"sign({small})",
            f"(Abs({small}) - {share})",
            f"({small} - {tiny})",
            f"(Abs(sign({self.zero()})) - 1/2)",
        )

    def unit(self, x: str, *others: str) -> str:
        """One wherever it has a value, which is not everywhere."""
        u = (
            f"({x} - {self.one('1', '2', *(other for other in others if other != x))})"
            if self.chance(0.8)
            else x
        )
        return self.one(
            f"({u}/{u})", f"({u}/{u})", f"(1 + 0*log({u}))", f"(1 + sqrt({u}) - sqrt({u}))", f"({u}*{u}^(-1))"
        )

    def same(self, x: str) -> str:
        """Equal to x wherever it has a value."""
        return self.one(
            f"sqrt({x})^2", f"exp(log({x}))", f"sin(asin({x}))", f"(1/(1/({x})))", f"(({x})^2/({x}))"
        )

    def coefficient(self, name: str) -> str:
        """Mostly the parameter itself."""
        draw = self.random.random()
        if draw < 0.3:
            return self.vanishing()
        if draw < 0.37:
            return self.delicate()
        if draw < 0.42:
            return f"{name}*{self.unit(name)}"
        return name if draw < 0.85 else self.number()

    def term(self, names: Iterable[str], depth: int) -> str:
        """Any expression."""
        names = tuple(names)
        if depth == 0:
            return self.one(*names) if self.chance(0.8) else self.number()
        u, v = self.term(names, depth - 1), self.term(names, self.random.randrange(depth))
        forms = (
            lambda: f"({u} {self.one('+', '-', '-', '*', '/')} {v})",
            lambda: f"({u} {self.one('+', '-', '-', '*', '/')} {v})",
            lambda: f"{self.one(*_FUNCTIONS)}({u})",
            lambda: f"{self.one('Max', 'Min')}({u}, {v})",
            lambda: f"({u})^{self.one('2', '2', '3', '(-1)')}",
            lambda: f"({self.one(u, f'Abs({u})')})^{self.exponent()}",
            lambda: self.same(u),
            lambda: f"({u}*{self.unit(self.one(*names), *names)})",
        )
        return self.random.choice(forms)()

    def through(self, x: str, p: str) -> str:
        """A function of x that rises, and is zero at p."""
        shape = self.one(
            *("@", "@", "sqrt(@)", "log(@)", "log(1 + @)", "exp(@)", "@^(3/2)", "@^n", "tanh(@)"),
            *("Max(@, 1/2)", "Min(@, 2)", "(@ + sqrt(@))", "@/(1 + @)", "@^2"),
        )
        return f"({shape.replace('@', x)} - {shape.replace('@', p)})"

    def factor(self, x: str, p: str, q: str) -> str:
        """A function of x that has a zero, or no value, at 0, p or q, or very near 0."""
        forms = (
            lambda: x,
            lambda: f"{x}^{self.exponent()}",
            lambda: self.through(x, q),
            lambda: self.unit(x, p, q),
            lambda: f"({x} - {p})/({x} - {q})",
            lambda: f"{x}*{self.delicate()}",
            lambda: f"sqrt({x}*({x} - {q}))",
            lambda: f"({self.small(self.tiny())} - {x})",
            lambda: self.same(x),
        )
        return self.random.choice(forms)()

    def values(self, model: Model) -> dict[str, str]:
        """Values for the parameters. Two may be equal, or one may be tied to another, which may then be left free."""
        special = {"n": self.one("1/2", "3/2", "sqrt(2)", "5/2"), "u": self.one("1", "1/2"), "v": "1"}
        names = sorted(model.names - {*model.states})
        values = {name: special.get(name) or self.value() for name in names}
        plain = [name for name in names if name not in special]
        if len(plain) > 1 and self.chance(0.4):
            first, second = self.random.sample(plain, 2)
            values[first] = self.one(values[second], second, f"{second}/{self.number()}", f"{second} - 1")
            if values[first].endswith("- 1") or (second in parse(values[first]).names and self.chance(0.2)):
                del values[second]
        return values

    def claim(
        self, show: str, *perhaps: str, at: Mapping[str, str] | None = None, model: Model | None = None
    ) -> Claim:
        """A claim under the hypotheses that the parts need, and at most one of `perhaps`.

        If `model` has values, the claim may be about those.
        """
        given = [self.one(*edge) for edge in self.edges]
        extra = [self.one(*perhaps)] if perhaps and self.chance(0.7) else []
        if model and model.values and self.chance(0.3):
            return claim(show, [each for each in extra if model.varies(parse(each))], at, at_values=True)
        return claim(show, dict.fromkeys([*given, *extra]), at)

    def _edge(self, *hypotheses: str) -> None:
        if hypotheses and not any(edge[0][0] == hypotheses[0][0] for edge in self.edges):
            self.edges.append(hypotheses)
