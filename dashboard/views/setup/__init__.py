"""The Setup screen: checks, rules and instruments. Nothing changes before its effect has been shown."""

from dashboard.views.setup.screen import SetupScreen

__all__ = ["SetupScreen"]
