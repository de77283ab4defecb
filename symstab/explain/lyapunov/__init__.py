"""Proofs of stability by a Lyapunov function, written out."""
