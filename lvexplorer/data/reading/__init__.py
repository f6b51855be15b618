"""From a table and a map, once their columns are known, to a `Dataset`."""
