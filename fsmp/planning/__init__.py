"""What a planner does with a schedule: move work by hand, pin it, and replan."""
