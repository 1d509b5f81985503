"""Point sets in the files that people have. Their tables come from `pointbook.tables`."""
