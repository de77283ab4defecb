"""The search for witnesses of local stability."""
