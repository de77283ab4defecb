"""The exit codes."""

DONE, REFUTED, BAD_INPUT, UNDECIDED = 0, 1, 2, 3
# What a shell reports of a program that SIGINT or SIGPIPE ended.
INTERRUPTED, PIPE_CLOSED = 130, 141
