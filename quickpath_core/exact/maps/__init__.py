"""Maps of the travel time from or to sources: look-ups, rasters, isochrones, catchments and the quickest-path map."""
