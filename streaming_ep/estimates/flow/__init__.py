"""The rate of coordinates that diffuse, from the mean velocity at each place."""
