(** A short way to write a trace down: list its events in coherence order. Nothing is proved about
    it, since the checker examines the graph that comes out. *)
From Tied.checker Require Export trace.

(** The subject is the event [e] of a witness. *)
Inductive role := Executed | LeftOut | Subject.
Global Instance role_eq_dec : EqDecision role.
Proof. solve_decision. Defined.

Record occurrence :=
  Occurs { oc_role : role; oc_thread : tid; oc_op : operation; oc_result : Z }.

(** Each read takes its value from the latest of the [writes] before it. *)
Fixpoint coherence (writes : list event) (labels : list (event * label))
    : list (event * event) * list (event * event) :=
  match labels with
  | [] => ([], [])
  | (e, l) :: labels =>
      let '(rf, mo) := coherence (if is_write l then e :: writes else writes) labels in
      let edges := (λ w, (w, e)) <$> writes in
      (if is_read l then take 1 edges ++ rf else rf, if is_write l then edges ++ mo else mo)
  end.

(** Events are numbered from 1, after the initial write. [order] lists pairs of events that are
    synchronised from outside the location. *)
Definition schedule (S : spec) (items : list occurrence) (order : list (nat * nat)) : candidate :=
  let init := (0, 0) in
  let named := imap (λ i x, ((oc_thread x, 1 + i), x)) items in
  let name i := default init ((init :: named.*1) !! i) in
  let playing r := (filter (λ p, oc_role p.2 = r) named).*1 in
  let labels := (init, Label 0 (Write Na (spec_initial S)) 0) ::
    (prod_map id (λ x, Label 0 (oc_op x) (oc_result x)) <$> named) in
  let '(rf, mo) := coherence [] labels in
  let asw := (pair init <$> named.*1) ++ (prod_map name name <$> order) in
  {| cand_trace := Trace (graph_of labels rf mo asw) 0 (list_to_set named.*1) init;
     cand_event := default init (head (playing Subject));
     cand_executed := list_to_set (playing Executed) |}.
