"""The explorer: searches the executions of a litmus test or a closed program.

`litmus` and `tied` compile their inputs to one register code (`code`), which `threads` runs and
`steps` connects to a memory (`state`). `search` puts three searches together: `acyclic` for
executions without a cycle in po and rf, `cyclic` for the rest of C20, and `construction` for
those of them that XC20 and YC20 reach. `describe` turns what they find into `results`, and
`files.explore_file` does all of that for a file.
"""
