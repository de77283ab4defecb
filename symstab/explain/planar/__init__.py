"""Proofs of the absence of cycles, written out."""
