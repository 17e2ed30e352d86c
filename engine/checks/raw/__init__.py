"""Checks of the towers that are made from sonic data and vessel logs."""
