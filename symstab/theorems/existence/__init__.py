"""Theorems on the existence and uniqueness of an equilibrium."""
