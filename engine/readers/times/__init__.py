"""From time stamps to records on a regular grid in UTC."""
