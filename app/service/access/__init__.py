"""Keys, tenants, and what a tenant may see."""
