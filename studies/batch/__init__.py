"""Driving many journeys: on worker processes here or on a cluster, with a journal that survives a kill."""
