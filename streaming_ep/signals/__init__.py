"""Raw samples to labels: the options, thresholds, a histogram, and the pairs that levels are found from."""
