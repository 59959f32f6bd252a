"""From the name of a district to a folder of open data, with a scenario that runs at once."""
