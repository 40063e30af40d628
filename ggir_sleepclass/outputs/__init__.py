"""What a run leaves behind: the result, the output folder, pictures and pages."""
