"""Where reports go. A sink is anything that can be called with a Report."""
