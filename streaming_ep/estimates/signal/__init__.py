"""The estimate from the raw samples of a few levels under noise, with no labeller."""
