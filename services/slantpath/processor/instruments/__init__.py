"""Each instrument in a folder of its own, whose `__init__.py` declares it to the registry."""
