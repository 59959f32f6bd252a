"""The `osm` preset: what OpenStreetMap's tags say about speed, direction and access. docs/presets.md has the rules."""
