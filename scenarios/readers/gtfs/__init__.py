"""GTFS feeds: their files, their trips, and the distances between their stops."""
