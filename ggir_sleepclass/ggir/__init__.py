"""The Python end of the R package, and GGIR through rpy2."""
