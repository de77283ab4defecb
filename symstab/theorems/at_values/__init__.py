"""Verdicts at given values of the parameters, from the equilibria there and their roots."""
