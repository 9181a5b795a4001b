format: 1
program: middle.tied
imports: [../../../specs/arc_mutex.yaml, ../../../specs/latch.yaml]
