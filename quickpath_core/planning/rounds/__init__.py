"""Day rounds from a depot: the fewest rounds, and then the least time."""
