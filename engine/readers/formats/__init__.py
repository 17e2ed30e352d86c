"""One module per format. Each says only what is special about it; a text format's `head` is in lower case."""
