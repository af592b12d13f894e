"""From a table or a graph file to a network."""
