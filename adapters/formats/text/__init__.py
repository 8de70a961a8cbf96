"""Text files: bytes → lines → a layout, told from the first lines → rows → batches."""
