"""The use cases that commands, screens and scripts share."""
