"""The public library. Its names are offered as `slantpath.NAME`, and the commands call them."""
