"""The tower file: its encoding, and saving it so that nothing is ever lost."""
