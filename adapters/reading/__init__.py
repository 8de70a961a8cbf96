"""The one pipeline from a table to batches: roles, parsing, doubts, grouping and timing."""
