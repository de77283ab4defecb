"""Theorems on eventual bounds, extinction and permanence."""
