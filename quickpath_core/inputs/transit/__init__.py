"""Public transport: from GTFS feeds and layers of lines to the `Transit` of a scene."""
