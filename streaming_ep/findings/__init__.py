"""The test and the warnings. Each is a function from counts to a finding."""
