"""Reading the point files that people have."""
