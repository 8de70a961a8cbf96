"""The checkpoint's format, and its migrations."""
