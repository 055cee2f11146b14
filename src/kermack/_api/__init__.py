"""The public facade, which ties the layers together. Import its names from `kermack`."""
