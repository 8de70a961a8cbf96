"""Bytes to tables, a file a format. What the columns mean is decided in `reading`."""
