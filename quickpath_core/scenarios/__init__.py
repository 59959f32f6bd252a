"""Scenarios: layers and options that are described once, and used by every tool."""
