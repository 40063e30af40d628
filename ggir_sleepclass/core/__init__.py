"""What every other room builds on: recordings, labels, runs over a series, files and errors."""
