"""The warnings: a file for each test of the data, and the ranked table of them all."""
