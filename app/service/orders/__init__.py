"""TMF641 service orders."""
