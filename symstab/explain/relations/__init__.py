"""Proofs of relations along solutions, written out."""
