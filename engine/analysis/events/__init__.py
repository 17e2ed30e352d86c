"""What the review queue shows of an event: its card, its evidence, and the filters over the list."""
