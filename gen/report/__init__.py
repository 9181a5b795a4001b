"""Renderings of a report: for a terminal, a browser, and the tools of a CI system."""
