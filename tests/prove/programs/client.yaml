format: 1
program: client.tied
imports: [middle.yaml, ../../../specs/spinlock.yaml]
