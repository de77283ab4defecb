"""What the registry holds of a theorem."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from enum import Flag, auto
from typing import Any, Literal

from symstab.errors import CertificateError
from symstab.model.model import Model
from symstab.prover.results import Verdict, Witness
from symstab.theorems.witness import require_witness

# The folder that holds a theorem, and under `search` and `explain` its search and its explanation.
Family = Literal["at_values", "existence", "linear", "relations", "lyapunov", "planar", "bounds", "economics"]


class Models(Flag):
    """Kinds of model. A new kind is refused by every theorem until that theorem declares it."""

    ORDINARY = auto()
    RETARDED = auto()
    NEUTRAL = auto()

    @classmethod
    def of(cls, model: Model) -> "Models":
        """The kind of this model."""
        if any(lag.neutral for lag in model.lags):
            return cls.NEUTRAL
        return cls.RETARDED if model.lags else cls.ORDINARY


_IN_WORDS = {
    Models.ORDINARY: "equations without delays",
    Models.RETARDED: "equations with delays",
    Models.NEUTRAL: "neutral equations",
}


@dataclass(frozen=True)
class Theorem:
    """A rule under the name that certificates use, with the models that it accepts and the verdicts that it can give.

    The rule's docstring has the hypotheses, the conclusion, the witness and the source, and its signature the type
    of the witness. It returns obligations or, in the family `at_values`, the finding itself.
    """

    name: str
    rule: Callable[[Any, Any], Any]
    family: Family
    accepts: Models
    # Pairs of a kind of claim and a verdict. A theorem that only serves others has none.
    shows: Collection[tuple[str, Verdict]] = ()

    def __call__(self, subject: Any, witness: Witness) -> Any:
        """Apply the rule to a posed claim, or to a factor of its characteristic function."""
        if (kind := Models.of(subject.model)) not in self.accepts:
            raise CertificateError(f"the theorem {self.name!r} is not for {_IN_WORDS[kind]}")
        require_witness(self.rule, witness)
        return self.rule(subject, witness)
