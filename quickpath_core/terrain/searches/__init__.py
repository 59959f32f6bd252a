"""One search from some sources: on foot, by the ride, and to the points that it looks up."""
