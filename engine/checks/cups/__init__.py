"""Checks that compare a cup with the other sensors."""
