"""Proofs of economic claims, written out."""
