"""The physics as convex constraints, in two forms."""
