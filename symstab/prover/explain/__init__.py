"""A checked proof of one inequality, in words and formulas."""
