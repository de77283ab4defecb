"""Proofs of eventual bounds and permanence, written out."""
