"""Read maps, and which areas are neighbours."""
