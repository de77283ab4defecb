"""The checker: it replays evidence against a statement, and searches for nothing."""
