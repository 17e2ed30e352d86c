"""The Atlas screen: how do DOWA and KNW compare with this tower?"""

from dashboard.views.atlas.screen import AtlasScreen

__all__ = ["AtlasScreen"]
