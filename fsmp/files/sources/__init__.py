"""From paths, archives and workbooks to bytes, text and sheets."""
