"""Checks that mainly judge a sensor by its own records."""
