"""The search for witnesses of economic claims."""
