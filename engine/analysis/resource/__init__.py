"""From cleaned data to the long-term wind at hub height. `chain.py` puts the steps in order."""
