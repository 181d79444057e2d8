"""The event log, and its delivery to webhooks."""
