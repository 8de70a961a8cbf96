"""What every adapter may use: events, the reading options, cells and times, sizes and extras."""
