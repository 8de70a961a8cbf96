"""The checkpoint of a live run: the counts and the read position, saved together."""
