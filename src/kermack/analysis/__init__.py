"""One module or folder for each question about a model."""
