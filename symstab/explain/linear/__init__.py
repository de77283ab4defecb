"""Proofs of local stability, written out."""
