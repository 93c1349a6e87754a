"""The solver splits a problem into components, and runs a portfolio of engines on each."""
