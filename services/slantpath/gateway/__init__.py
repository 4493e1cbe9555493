"""The gateway: a read-only client of the other services, for plant control and for people."""
