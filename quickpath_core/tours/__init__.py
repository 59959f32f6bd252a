"""Trips by way of stops, on any solver. An own vehicle stays where it was parked."""
