"""Text in, Model out, and back."""
