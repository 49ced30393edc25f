"""All the methods, scored against a synthetic census whose true counts are known."""
