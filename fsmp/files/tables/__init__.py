"""From a grid to an instance's arguments: find the tables, their layout and their roles."""
