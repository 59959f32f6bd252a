"""Segments, obstacles and the directions in which a walk can pay."""
