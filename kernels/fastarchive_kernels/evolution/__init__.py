"""The parts of the evolutionary algorithms. Objectives are minimised throughout."""
