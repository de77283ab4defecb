"""The checker: it replays evidence against a statement, and searches for nothing."""

from symstab.algebra.signs.values import truth
from symstab.prover.checker.replay import check_argument, check_proof

__all__ = ["check_argument", "check_proof", "truth"]
