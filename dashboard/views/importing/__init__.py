"""The Import screen: drop files, see and correct how they are read, and make or extend a tower."""

from dashboard.views.importing.screen import ImportScreen

__all__ = ["ImportScreen"]
