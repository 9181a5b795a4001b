# Two threads add 1 to a cell under a spin lock, and `main` joins them and finds 2.
format: 1
program: counter_sum.tied
model: yc20-xmm
imports: [spinlock.yaml]
