"""The exact methods, the protocol that they follow, and the choice among them."""
