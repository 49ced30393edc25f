"""Read the files that users have, and write the ones they need."""
