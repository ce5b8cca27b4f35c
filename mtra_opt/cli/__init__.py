"""The `mtra` command. It only parses and prints; each command is one call of the public API."""
