"""What a saved file is about, and the verdicts on what it claims."""
