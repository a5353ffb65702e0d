"""One reader for each kind of content: routes, timetables, trains and curves."""
