"""The record of the windows' cleanings, and the corrections that come of it."""
