"""The `hetero` command: argument parsing and printing only."""
