"""Find the header, the data and the notes in a grid of cells."""
