"""The quality checks. A check flags records; it never changes a value."""
