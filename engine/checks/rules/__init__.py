"""The analyst's own sectors and rules."""
