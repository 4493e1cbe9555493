"""The commands that plan a site and its field."""
