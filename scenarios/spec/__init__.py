"""The models that users write, in the users' units."""
