"""Annotated programs: the `.tied` format."""
