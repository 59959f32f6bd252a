"""Land cover and elevation, from the files as people have them."""
