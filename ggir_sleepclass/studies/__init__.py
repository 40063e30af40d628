"""Recordings with reference labels, and ways to divide them by person."""
