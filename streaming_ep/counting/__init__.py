"""Labels in, counts out: codes → scan → tables → an immutable snapshot."""
