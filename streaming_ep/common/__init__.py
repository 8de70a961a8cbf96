"""What every other part may use: errors, labels, limits, units, display and compiling."""
