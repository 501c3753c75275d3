"""The pages of a patient's report: what they say, and how they are laid out."""
