"""The solver for public transport, which wraps one of the other two. docs/methods/transit.md has the method."""
