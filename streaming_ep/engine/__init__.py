"""What an estimator holds: its counts, the lock on them, and the labels that wait to be counted."""
