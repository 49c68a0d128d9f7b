"""Opens a file, decodes it and tells its format."""
