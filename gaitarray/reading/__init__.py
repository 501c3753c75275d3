"""From files to a cube: `read`, `read_trial`, `info`, their options and the study file."""
