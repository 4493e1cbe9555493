"""The two cameras' measurement, from pictures to extinction."""
