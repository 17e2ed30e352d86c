"""What the checks found, and what leaving it out does."""
