"""The searches, which `stages` puts together."""
