"""What a tower is. Imports nothing else of MastQC."""
