"""The exact methods, a file or a folder for each, and the protocol that they follow."""
