"""The search for witnesses of relations along solutions."""
