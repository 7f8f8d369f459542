"""Studies: methods × instances × seeds."""
