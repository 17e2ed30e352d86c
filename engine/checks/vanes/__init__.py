"""Checks that compare a vane with the other sensors."""
