"""Trusted: for each theorem, the models that it accepts and what must be shown for its conclusion.

A theorem is a function from a posed claim and a witness to obligations, which the prover's checker replays. Nothing
here searches. `registry` lists them all.
"""
