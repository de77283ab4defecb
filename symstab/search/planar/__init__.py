"""The search for witnesses of the absence of cycles."""
