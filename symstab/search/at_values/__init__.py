"""The search for counterexamples at given values."""
