"""The explorer: searches the executions of a litmus test or a closed program.

`machine` runs register code against a memory, `search` drives it through every execution that
`models` allow, and `describe` turns what it finds into `results`. `files` does all that for a file.
"""
