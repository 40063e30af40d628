"""What all readers of text share: encodings, cells, numbers and times."""
