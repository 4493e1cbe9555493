"""Studies of daily AOD: typical years, and a model against measurements."""
