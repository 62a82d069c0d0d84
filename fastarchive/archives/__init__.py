"""Archives: sets of the best points seen so far in a stream."""
