"""Coordinate systems: choosing the plane to compute in, and noticing layers that are not where they should be."""
