"""The built-in ways to drive and to share power. Each runs under the same supervisor."""
