"""The compiled passes that count, and the records that they share with Python."""
