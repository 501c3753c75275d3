"""Every analysis that the data allows, in order, with three passes over the cube."""
