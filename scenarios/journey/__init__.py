"""A scenario in SI units: the train, the line and the timetable that are simulated."""
