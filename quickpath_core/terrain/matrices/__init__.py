"""The times between many origins and many destinations."""
