"""The figures and the scorecard that compare a tower with atlases."""
