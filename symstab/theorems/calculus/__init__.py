"""Derivatives along solutions, and integrals over the past: the calculus that the theorems share."""
