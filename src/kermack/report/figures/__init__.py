"""What each figure shows, as charts that any rendering can draw."""
