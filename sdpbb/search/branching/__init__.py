"""How a node is split: the schemes, the published rules, and the choice among them."""
