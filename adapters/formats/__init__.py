"""Bytes to columns, a file a format. What the columns mean is decided in `trajectories`."""
