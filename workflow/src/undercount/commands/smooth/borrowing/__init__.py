"""Let rows borrow strength from their groups, neighbours and other periods."""
