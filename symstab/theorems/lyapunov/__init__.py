"""Theorems on stability by a Lyapunov function or functional."""
