(** A short way to write a trace down: list its events. Nothing is proved about it,
    since the checker examines the graph that comes out. *)
From Tied.checker Require Export trace.

(** The subject is the event [e] of a witness. *)
Inductive role := Executed | LeftOut | Subject.
Global Instance role_eq_dec : EqDecision role.
Proof. solve_decision. Defined.

Record occurrence :=
  Occurs { oc_role : role; oc_thread : tid; oc_op : operation; oc_result : Z }.

(** Each read takes its value from the latest of the [writes] to its cell before it. *)
Fixpoint coherence (writes : list (event * loc)) (labels : list (event * label))
    : list (event * event) * list (event * event) :=
  match labels with
  | [] => ([], [])
  | (e, l) :: labels =>
      let '(rf, mo) := coherence (if is_write l then (e, lab_loc l) :: writes else writes) labels in
      let edges := (λ w, (w.1, e)) <$> filter (λ w, w.2 = lab_loc l) writes in
      (if is_read l then take 1 edges ++ rf else rf, if is_write l then edges ++ mo else mo)
  end.

(** The [items] are numbered from 1, and those of a thread are listed in program order. [cells] has
    the initial values. [coherent] lists the numbers in the order of coherence, unless that is the
    order of [items]. [order] lists pairs of events that are synchronised from outside. *)
Definition schedule_cells (cells : list Z) (items : list occurrence) (coherent : list nat)
    (order : list (nat * nat)) : candidate :=
  let init := (0, 0) in
  let firsts := imap (λ i k, ((0, i), Label (cell_loc 0 i) (Write Na k) 0)) cells in
  let named := imap (λ i x, ((oc_thread x, length cells + i), x)) items in
  let name i := default init ((init :: named.*1) !! i) in
  let playing r := (filter (λ p, oc_role p.2 = r) named).*1 in
  let sorted := match coherent with [] => named | _ => omap (λ i, named !! (i - 1)) coherent end in
  let labels := firsts ++
    (prod_map id (λ x, Label (op_loc 0 (oc_op x)) (oc_op x) (oc_result x)) <$> sorted) in
  let '(rf, mo) := coherence [] labels in
  let asw := (pair (0, length cells - 1) <$> named.*1) ++ (prod_map name name <$> order) in
  {| cand_trace := Trace (graph_of labels rf mo asw) 0 (list_to_set named.*1) init;
     cand_event := default init (head (playing Subject));
     cand_executed := list_to_set (playing Executed) |}.

(** For events that are listed in coherence order. *)
Definition schedule (S : spec) (items : list occurrence) (order : list (nat * nat)) : candidate :=
  schedule_cells (spec_initials S) items [] order.
