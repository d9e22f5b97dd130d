"""The disflow command."""
