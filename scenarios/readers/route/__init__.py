"""A route from one table or several: where each row lies, what it says, and how the tables join."""
