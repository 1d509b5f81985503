"""Ways to make point sets. They know nothing of files."""
