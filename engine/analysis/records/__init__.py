"""Cleaned series, and their reduction to the pixels of a plot."""
