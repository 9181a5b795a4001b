"""The explorer: searches the executions of a litmus test or a closed program.

`threads` run register code, and `machine` runs them against a memory. `search` drives that through
every execution that `models` allow, and `describe` turns what it finds into `results`. `files` does
all that for a file.
"""
