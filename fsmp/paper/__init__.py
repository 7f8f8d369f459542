"""The study of Srinivasan and Santos: its printed figures, our rerun, and its claims."""
