"""HTTP: thin routers, errors and authentication."""
