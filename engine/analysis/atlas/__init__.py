"""How the measurements compare with wind atlases."""
