"""The cuts that hold because every part is connected."""
