"""The parts of a train in SI units, with the laws that the plant, the controller and the score all go by."""
