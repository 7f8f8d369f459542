"""Lower bounds on each objective, as whole costs. They decide what is called optimal."""
