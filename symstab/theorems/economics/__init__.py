"""Theorems on optimal, bionomic and maximum-yield equilibria."""
