"""LaTeX as papers write it. It is turned into tokens of the model language, and never run."""
