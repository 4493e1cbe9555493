"""Slantpath: the sunlight that the air takes between a heliostat and the receiver."""

from slantpath import moved

moved.install()
