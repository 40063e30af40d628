"""Sleep diaries."""
