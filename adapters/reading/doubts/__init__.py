"""Signs that a table does not mean what it is being read as."""
