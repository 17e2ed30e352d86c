"""The Resource screen and its page in the report, and a lidar against a mast."""
