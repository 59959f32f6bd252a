"""The heights and the land cover as they were read, and the time that a straight step takes on them."""
