"""Worker processes, and the budget that every step runs under."""
