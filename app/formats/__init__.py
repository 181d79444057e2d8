"""Other people's files, to and from model documents. No database."""
