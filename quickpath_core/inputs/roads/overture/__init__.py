"""The `overture` preset. It restates Overture's segments as OpenStreetMap's ways, so that one set of rules serves."""
