"""What is shown of results, described once for pages and files, and its store."""
