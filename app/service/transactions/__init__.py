"""How a change to a substrate is decided, verified and committed."""
