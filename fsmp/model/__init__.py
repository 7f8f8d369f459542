"""Instances, schedules and bounds: the data that everything else works on."""
