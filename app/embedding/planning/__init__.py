"""A planner's questions: how many more fit, and what capacity to add. Nothing is booked."""
