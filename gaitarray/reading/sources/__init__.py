"""From sources to one cube: find the files, read each set of them, and join the results."""
