"""Recipes, one paper to a file."""
