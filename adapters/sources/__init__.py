"""Where labels come from. Each source yields batches of labels, and the problems that it met."""
