"""The extinction to expect at a site, or at many."""
