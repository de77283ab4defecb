"""Theorems on local stability, by the characteristic equation."""
