"""Theorems on a relation between states, derivatives and integrals."""
