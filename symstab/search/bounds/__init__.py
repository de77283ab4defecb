"""The search for witnesses of eventual bounds and permanence."""
