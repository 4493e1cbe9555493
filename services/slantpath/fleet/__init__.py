"""The centre's service, which pages someone when a plant falls silent."""
