"""The NetCDF archive, and replacing a file whole."""
