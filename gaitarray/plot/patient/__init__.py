"""The pages of a patient's report: what they say, how they are laid out, and two ways to draw them."""
