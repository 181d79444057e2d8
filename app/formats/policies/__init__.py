"""One cell's radio policies, as a gNB takes them."""
