"""Says why a slice was refused, or a VNF left out, in terms that an operator can act on."""
