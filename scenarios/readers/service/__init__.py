"""Timetables, from one trip to a whole day: their calls, their times, and their places on the route."""
