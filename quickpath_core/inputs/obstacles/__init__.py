"""Obstacle layers as clean polygons."""
