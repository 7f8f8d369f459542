"""The Gantt chart: one script for pages, reports, notebooks and print, and its data."""
