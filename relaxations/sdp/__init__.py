"""The semidefinite bounds: the native one on a factor V with X = V V', and those of the papers."""
