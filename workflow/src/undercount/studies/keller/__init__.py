"""Keller: correct enumerations by block, on surrogates of eight domains."""
