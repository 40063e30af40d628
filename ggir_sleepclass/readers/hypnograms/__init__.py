"""A study's reference labels."""
