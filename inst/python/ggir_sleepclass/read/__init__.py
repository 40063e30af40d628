"""Everything that turns a file into samples, epochs, diaries or labels."""
