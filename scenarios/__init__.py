"""What is simulated: train, route, timetable and disturbances, with their readers and the built-ins."""
