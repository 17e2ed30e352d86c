"""Numbers worked out from a tower. Never plots."""
