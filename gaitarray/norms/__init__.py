"""A person against a reference: bands, deviation, dysfunction and profile scores."""
