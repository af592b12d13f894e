"""From a table to one series of counts."""
