"""Scripts that train the shipped models. They need the public data sets."""
