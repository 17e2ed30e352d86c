"""The analyst's part: the override log, and the final flag that it and the checks give."""
