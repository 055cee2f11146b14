"""What is said about each result, written once for every rendering."""
