"""Whole jobs on files, shared by the library, the commands and the services."""
