"""Hand a result back in the user's own symbols."""

import copy
import dataclasses
from collections.abc import Collection, Mapping
from typing import Any, TypeVar

import sympy as sp
from sympy.core.function import AppliedUndef

from symstab.algebra.frozen import FrozenMap
from symstab.algebra.points import RealPoint
from symstab.algebra.substitution import replace
from symstab.model.symbols import TIME, delayed, symbol, timed_calls

T = TypeVar("T")

_CANONICAL = "_canonical"


def restore(result: T, originals: Mapping[sp.Symbol, sp.Expr], states: Collection[sp.Symbol]) -> T:
    if not originals:
        return result
    return _Restorer(dict(originals), states).visit(result)


def canonical(result: T) -> T:
    """The result as it was before `restore`, in the package's own symbols. Reports read this one."""
    return getattr(result, _CANONICAL, result)


class _Restorer:
    def __init__(self, originals: dict[sp.Symbol, sp.Expr], states: Collection[sp.Symbol]) -> None:
        self.originals, self.states = originals, states

    def visit(self, value: Any) -> Any:
        if isinstance(value, sp.MatrixBase):
            return value.applyfunc(self.expression)
        if isinstance(value, sp.Basic):
            return self.expression(value)
        if isinstance(value, Mapping):
            return FrozenMap({self.visit(key): self.visit(item) for key, item in value.items()})
        if type(value) in (tuple, list, frozenset):
            return type(value)(map(self.visit, value))
        # Models and exact points are working objects, and stay in the package's symbols.
        if not dataclasses.is_dataclass(value) or isinstance(value, RealPoint) or hasattr(value, "originals"):
            return value
        clone = copy.copy(value)
        if hasattr(clone, "__dict__"):
            vars(clone).clear()
            vars(clone)[_CANONICAL] = value
        for field in dataclasses.fields(value):
            object.__setattr__(clone, field.name, self.visit(getattr(value, field.name)))
        return clone

    def expression(self, expression: sp.Basic) -> sp.Basic:
        calls = {
            call: self.call(call) for call in timed_calls(expression) if symbol(call.name) in self.states
        }
        return replace(expression, {**self.originals, **calls})

    def call(self, call: sp.Expr) -> sp.Expr:
        own = self.originals.get(symbol(call.name))
        time = call.args[0].xreplace(self.originals)
        if isinstance(own, AppliedUndef):
            return own.func(time)
        return (
            call.func(time) if own is None else delayed(own, (TIME - call.args[0]).xreplace(self.originals))
        )
