"""Proofs that an equilibrium exists, or that none can, written out."""
