"""A planner's questions. They are worked out with no lock and in no transaction."""
