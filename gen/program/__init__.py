"""Annotated programs: the `.tied` format and its typed model."""
