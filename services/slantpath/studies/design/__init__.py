"""A field's attenuation, as design tools take it."""
