"""What comes in, checked and turned into codes and times."""
