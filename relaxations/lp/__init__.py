"""The linear bounds on the edges, by row action or by the simplex method."""
