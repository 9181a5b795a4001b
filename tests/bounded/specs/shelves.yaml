# A guard that asks for a bag's size makes the atomic a product of monoids.
format: 2
atomics:
  shelf:
    cells: {top: 0, bottom: -1}
    global: {item: bag, room: nat}
    local: {carried: bag}
    start: {room: 2}
    operations:
      put:
        cell: top
        op: W_rlx(2 * n + 1)
        guard: size(item) <= 1 and not n in item
        pre: {room: 1}
        post: {item: [n]}
      take:
        op: ghost
        params: [k]
        where: k >= 1
        pre: {item: [k]}
        post: {carried: [k]}
      look: {cell: top, op: R_rlx}
    lemmas:
      stocked: {at: look, when: v == 3, frame: 1 in item}
