# `bump` is enabled for every n, so the type check must accept CAS_rlx_rlx(a, n, n + 1).
format: 1
model: c20
program: c20_cas.tied
atomics:
  counter:
    initial: 0
    operations:
      peek: {op: R_rlx}
      bump: {op: "CAS_rlx_rlx(n, n + 1)"}
