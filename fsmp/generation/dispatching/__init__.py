"""Running a shop event by event, for dispatching rules and for days on which times vary."""
