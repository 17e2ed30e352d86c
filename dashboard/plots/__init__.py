"""Numbers to figures. No widgets and no state of the tab."""
