"""Read cells as numbers, symbols, labels and periods."""
