"""Changes to a tower, each from one Tower to the next. Nothing here touches a tower file."""
