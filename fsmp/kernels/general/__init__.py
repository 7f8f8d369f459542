"""The general engine, which takes every instance and objective."""
