"""A stopped plant's state folder, behind those methods of the services' clients that only read."""
