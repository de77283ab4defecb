"""A checked argument in words and formulas: the reason for a verdict, and the whole proof for a report."""
