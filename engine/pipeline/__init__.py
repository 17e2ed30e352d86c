"""Runs QC, and works out what an edit changes. The store writes what this hands it."""
