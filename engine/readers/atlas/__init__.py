"""Wind atlases and reanalyses: files to an Atlas."""
