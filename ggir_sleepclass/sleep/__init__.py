"""From epochs and probabilities to nonwear, rest windows, naps and tables."""
