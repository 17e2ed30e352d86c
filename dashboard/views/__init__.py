"""The screens: thin Viewers over one State."""
