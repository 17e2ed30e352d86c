"""The Import screen: drop the files of a mast, a lidar, a sonic or a vessel, and make or extend a tower."""

from dashboard.views.importing.screen import ImportScreen

__all__ = ["ImportScreen"]
