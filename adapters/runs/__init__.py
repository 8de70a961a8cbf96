"""Runs: a live monitor, a study of finished data, a campaign on Dask, with their intake and checkpoints."""
