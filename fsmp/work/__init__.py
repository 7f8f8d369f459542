"""One document for each piece of work, the commands that change it, and its stored form."""
