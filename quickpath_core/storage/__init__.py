"""Saved networks and indexes."""
