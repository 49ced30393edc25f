"""One subpackage a paper, with its data, its exhibits and its claims."""
