"""The model file, the predictors and the shipped weights."""
