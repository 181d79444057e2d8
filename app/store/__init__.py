"""The tables, and the ledger of capacity kept in them."""
