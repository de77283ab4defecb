"""The search for witnesses of existence and uniqueness."""
