"""Untrusted: the search for witnesses. Nothing found here counts until a theorem has accepted it."""
