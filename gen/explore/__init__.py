"""The explorer: searches the executions of a litmus test or a closed program.

`litmus` and `tied` compile their inputs to one register code (`code`), which `threads` runs.
`search` puts three searches together: `acyclic` for executions without a cycle in po and rf,
`cyclic` for the rest of C20, and `reexecution` for those of them that XC20 and YC20 construct.
"""
