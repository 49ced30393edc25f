"""Put periods such as 2019Q1 or 201912 on a scale whose differences are lengths of time."""
