"""What a walk is after: its questions, its statistics and the patterns that it keeps."""
