"""Theorems that exclude cycles, and those of Poincaré and Bendixson."""
