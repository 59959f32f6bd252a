"""Recorded journeys: how far a network's times are from them, and fitting its speeds to them."""
