"""A first look at a file: what it holds, and the commands that would read it. Nothing is counted."""
