"""Which road to build: everyone's time with each of some planned roads, one at a time."""
