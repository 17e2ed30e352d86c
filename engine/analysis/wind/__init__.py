"""The statistics of the wind itself."""
