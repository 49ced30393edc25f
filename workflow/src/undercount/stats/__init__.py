"""Statistics: arrays in, small frozen results out. No files, tables or plots."""
