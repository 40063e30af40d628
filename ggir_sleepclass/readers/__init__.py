"""From files to recordings, diaries and labels."""
