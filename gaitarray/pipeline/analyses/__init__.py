"""The analyses that `steps` puts in order."""
