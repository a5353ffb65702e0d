"""The parts of a train as users describe them, a module for each."""
