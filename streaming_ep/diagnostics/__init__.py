"""How far to trust the estimates. Each module is a function from counts to a finding."""
