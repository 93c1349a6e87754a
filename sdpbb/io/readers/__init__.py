"""A reader for each format of graph file. Each returns `Entries`."""
