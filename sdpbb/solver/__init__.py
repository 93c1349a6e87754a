"""The solver splits a problem into components, and chooses and runs the engines for each."""
