"""What `mine` and `explain` give."""
