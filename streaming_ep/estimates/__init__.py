"""The estimates of the rate, a file each, with their blocks and intervals."""
