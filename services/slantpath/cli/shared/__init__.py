"""The options and the printing that several sections share."""
