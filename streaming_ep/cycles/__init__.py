"""The choice of a cycle basis: automatic, or as the user named it."""
