"""The cameras' pictures: the target, its grey levels, and what spoils them."""
