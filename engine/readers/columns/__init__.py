"""From named columns to sensors."""
