"""Max-cut on the plane and the torus: the faces of a graph, and the matching between them."""
