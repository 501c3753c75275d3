"""The cube, the apply helper and the checks that every analysis shares."""
