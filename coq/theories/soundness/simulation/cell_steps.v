(** What one access does to the heap of the operational semantics. *)
From Tied.soundness.statement Require Export executions.
From Tied.lang Require Export blocks.

(** The cell lets thread [t] go on with [k]. *)
Definition ready (t : tid) (k : access) (x : cell) : Prop :=
  match k, x with
  | (Loaded _ | Stored _ | Deallocated), Plain _ => True
  | Began sp _, Plain v => v = spec_initial sp
  | Ended _, (AtomicCell _ _ | Returned) => True
  | Operated o _, AtomicCell _ ω => available t o ω
  | _, _ => False
  end.

Inductive cell_step (t : tid) : access → option cell → cell → Prop :=
  | AllocatedC v : cell_step t (Allocated v) None (Plain v)
  | LoadedC v : cell_step t (Loaded v) (Some (Plain v)) (Plain v)
  | StoredC v w : cell_step t (Stored v) (Some (Plain w)) (Plain v)
  | DeallocatedC w : cell_step t Deallocated (Some (Plain w)) Freed
  | BeganC S v :
      cell_step t (Began S v) (Some (Plain (spec_initial S))) (AtomicCell S (total_start S))
  | EndedC v S ω : cell_step t (Ended v) (Some (AtomicCell S ω)) (Plain v)
  | ReturnedC v : cell_step t (Ended v) (Some Returned) (Plain v)
  | OperatedC o v S ω ω' : tied_step t o v ω ω' → tied_consistent S t v o ω →
      cell_step t (Operated o v) (Some (AtomicCell S ω)) (AtomicCell S ω').

(** Two such accesses of one cell need not be ordered. *)
Definition compatible (k k' : access) : Prop :=
  match k, k' with
  | Loaded _, Loaded _ | Operated _ _, Operated _ _ => True
  | _, _ => False
  end.

(** What the access [k] of [a], whose cell is [x], needs of the further cells, and makes of them. *)
Definition claims (a : loc) (k : access) (x : option cell) : heap :=
  match k, x with
  | Began sp _, _ => further a sp
  | Ended _, Some (AtomicCell sp _) => all_further a sp (Lent a)
  | _, _ => ∅
  end.
Definition grants (a : loc) (k : access) (x : option cell) : heap :=
  match k, x with
  | Began sp _, _ => all_further a sp (Lent a)
  | Ended _, Some (AtomicCell sp _) => all_further a sp Returned
  | _, _ => ∅
  end.
Definition accessed (h : heap) (a : loc) (k : access) (y : cell) : heap :=
  <[a := y]> (grants a k (h !! a) ∪ h).

Definition borrowed (x : cell) : Prop := match x with Lent _ | Returned => True | _ => False end.

Lemma grants_claims a k c x g :
  grants a k c !! x = Some g →
  borrowed g ∧ ∃ y, claims a k c !! x = Some y ∧ (y = Lent a ∨ ∃ v, y = Plain v).
Proof.
  destruct k; simpl; try (by rewrite lookup_empty).
  - intros [-> [y Hy]]%all_further_lookup. split; [done|]. exists y. split; [done|right].
    by eapply further_plain.
  - destruct c as [[]|]; try (by rewrite lookup_empty). intros [-> ?]%all_further_lookup.
    split; [done|]. exists (Lent a). rewrite all_further_lookup. auto.
Qed.

(** Another cell stays as it is, or is lent or returned. *)
Lemma accessed_elsewhere h a k y x :
  claims a k (h !! a) ⊆ h → a ≠ x → accessed h a k y !! x = h !! x ∨
  ∃ c g, h !! x = Some c ∧ accessed h a k y !! x = Some g ∧ borrowed g ∧
    (c = Lent a ∨ ∃ v, c = Plain v).
Proof.
  intros Hclaims Hne. unfold accessed. rewrite lookup_insert_ne by done.
  destruct (grants a k (h !! a) !! x) as [g|] eqn:Hg; [right|left; by apply lookup_union_r].
  destruct (grants_claims _ _ _ _ _ Hg) as (? & c & ? & ?). exists c, g.
  split_and!; [by eapply lookup_weaken|by apply lookup_union_Some_l|done..].
Qed.

(** Every atomic location has its further cells. *)
Definition lends (h : heap) : Prop :=
  ∀ a S ω x, h !! a = Some (AtomicCell S ω) → is_Some (further a S !! x) → h !! x = Some (Lent a).

Lemma lends_cell h a S ω i :
  lends h → h !! a = Some (AtomicCell S ω) → 0 < i ≤ length (spec_more S) →
  h !! cell_loc a i = Some (Lent a).
Proof.
  intros Hlends Ha Hi. destruct i as [|i]; [lia|]. apply (Hlends a S ω _ Ha).
  destruct (lookup_lt_is_Some_2 (spec_more S) i) as [v Hv]; [lia|].
  eexists. by apply further_lookup.
Qed.

Lemma lends_accessed t h a k y :
  lends h → cell_step t k (h !! a) y → claims a k (h !! a) ⊆ h → lends (accessed h a k y).
Proof.
  intros Hlends Hstep Hclaims a' S ω x Ha' Hx. destruct (decide (a = a')) as [<-|Hne].
  - unfold accessed in *. rewrite lookup_insert_eq in Ha'. injection Ha' as ->.
    rewrite lookup_insert_ne by (destruct Hx as [? [? _]%further_plain]; done).
    remember (AtomicCell S ω) as y eqn:Hy. remember (h !! a) as c eqn:Hc.
    destruct Hstep as [| | | |S' v| | |o v S' ω1 ω2]; try discriminate Hy;
      injection Hy as -> _; simpl.
    + by apply lookup_union_Some_l, all_further_lookup.
    + rewrite (left_id_L ∅ (∪)). by eapply Hlends.
  - destruct (accessed_elsewhere h a k y a') as [Hsame|(? & g & _ & ? & ? & _)];
      [done..| |by simplify_eq].
    rewrite Hsame in Ha'. pose proof (Hlends _ _ _ _ Ha' Hx) as Hlent.
    destruct (accessed_elsewhere h a k y x) as [->|(c & _ & ? & _ & _ & [->|[? ->]])];
      [done| |congruence..].
    intros <-. rewrite Hlent in Hstep. inversion Hstep.
Qed.
