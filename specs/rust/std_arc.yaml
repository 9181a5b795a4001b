# The Arc and Weak that the installed rustc ships, under the atomic specification of arc_weak.
format: 2
program: std_arc.contracts
imports: [../arc_weak.yaml]
