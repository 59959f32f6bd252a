"""From the tracks of a search to straightened routes, with an estimate of their error."""
