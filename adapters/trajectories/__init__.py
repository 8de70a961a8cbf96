"""Columns to batches: roles, keys, times and bouts, and the checks on them, once for every format."""
