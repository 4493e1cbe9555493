"""The intake of any file, and the reading and writing of any table."""
