"""The `mtso` command: one file for each of its commands."""
