"""The parts of a book that are valued together. `grouping` decides which kind of group each trade goes to."""
