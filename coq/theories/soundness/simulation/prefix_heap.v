(** The heap that corresponds to an execution prefix: the paper's [P ∼ γ]. *)
From Tied.soundness.simulation Require Export prefix_threads resource_balance.

(** The cell that a non-atomic write leaves, and the accesses that keep it so. *)
Definition leaves (k : access) (x : cell) : Prop :=
  match k, x with
  | (Allocated v | Stored v | Ended v), Plain w => w = v
  | (Allocated _ | Stored _ | Ended _), (Lent _ | Returned) | Deallocated, Freed => True
  | Began sp v, AtomicCell sp' _ => sp' = sp ∧ v = spec_initial sp
  | _, _ => False
  end.
Definition keeps (k : access) (x : cell) : Prop :=
  match k, x with
  | Loaded _, (Plain _ | Lent _ | Returned) | Operated _ _, AtomicCell _ _ => True
  | _, _ => False
  end.

Lemma leaves_overwrites k x : leaves k x → overwrites k.
Proof. by destruct k. Qed.
Lemma keeps_overwrites k x : keeps k x → ¬ overwrites k.
Proof. destruct k; simpl; tauto. Qed.

Section cells.
  Context (E : execution).
  Implicit Types (X : gset event) (h : heap).

  Definition since X (a : loc) (b : event) : gset event := filter (λ u, touches E u a ∧ hb E b u) X.

  Lemma elem_of_since X a b u : u ∈ since X a b ↔ u ∈ X ∧ touches E u a ∧ hb E b u.
  Proof. unfold since. rewrite elem_of_filter. tauto. Qed.

  Lemma since_add X a b e :
    touches E e a → hb E b e → since ({[e]} ∪ X) a b = {[e]} ∪ since X a b.
  Proof.
    intros. apply set_eq; intros u. rewrite elem_of_add, !elem_of_since, elem_of_add. naive_solver.
  Qed.

  (** After [X] the cell [a] is [x], and [b] is the last non-atomic write to it. *)
  Record holds X (a : loc) (b : event) (x : cell) : Prop := {
    holds_in : b ∈ X;
    holds_left : ∃ k, does E b (At a k) ∧ leaves k x;
    holds_allocated : ∃ d v, d ∈ X ∧ does E d (At a (Allocated v));
    holds_others u k : u ∈ X → does E u (At a k) → u = b ∨ hb E u b ∨ hb E b u ∧ keeps k x;
    holds_visitors u : u ∈ X → visits E u a → hb E u b ∨ borrowed x;
    holds_balanced : match x with AtomicCell sp ω => balanced E sp (since X a b) ω | _ => True end;
  }.

  Definition describes X h : Prop :=
    lends h ∧
    ∀ a, match h !! a with
         | Some x => ∃ b, holds X a b x
         | None => ∀ u, u ∈ X → ¬ touches E u a ∧ ¬ visits E u a
         end.

  Lemma describes_cell X h a x : describes X h → h !! a = Some x → ∃ b, holds X a b x.
  Proof. intros [_ Hh] Ha. specialize (Hh a). by rewrite Ha in Hh. Qed.

  Lemma holds_governs X a b S ω e :
    holds X a b (AtomicCell S ω) → hb E b e → (∀ d, hb E d e → d ∈ X) → governs E b a S e.
  Proof.
    intros [_ (k & Hb & Hk) _ Hothers _ _] ? Hpast. split_and!; [|done|].
    - destruct k; try done. destruct Hk as [-> _]. eauto.
    - intros w k' Hw ? ?%Hpast. destruct (Hothers w k') as [|[|[_ []%keeps_overwrites]]]; auto.
  Qed.

  Lemma holds_borrow X a b x y :
    holds X a b x → borrowed x ∨ (∃ v, x = Plain v) → borrowed y → holds X a b y.
  Proof.
    intros [Hin (kb & Hb & Hleft) Hallocated Hothers _ _] Hx Hy.
    assert (∀ k, (leaves k x → leaves k y) ∧ (keeps k x → keeps k y)) as Hsame.
    { intros k. destruct Hx as [Hx|[v ->]]; [destruct x; try done|]; destruct y; try done;
        by destruct k. }
    split; [done|exists kb; split; [done|by apply Hsame]|done| |by right|by destruct y].
    intros u k Hu Hk. destruct (Hothers u k Hu Hk) as [|[|[? ?%Hsame]]]; auto.
  Qed.

  Lemma holds_elsewhere X a b x e :
    holds X a b x → ¬ touches E e a → (visits E e a → borrowed x) → holds ({[e]} ∪ X) a b x.
  Proof.
    intros [Hin Hleft (d & v & ? & ?) Hothers Hvisitors Hbalanced] He Hvisit. split; [|done|..].
    - apply elem_of_add; auto.
    - exists d, v. rewrite elem_of_add. auto.
    - intros u k [->|?]%elem_of_add ?; [destruct He; by eexists|auto].
    - intros u [->|?]%elem_of_add ?; auto.
    - replace (since ({[e]} ∪ X) a b) with (since X a b); [done|].
      apply set_eq; intros u. rewrite !elem_of_since, elem_of_add. clear -He. naive_solver.
  Qed.

  Lemma describes_add X h h' e :
    describes X h → lends h' →
    (∀ a, h' !! a = h !! a ∧ ¬ touches E e a ∧ (visits E e a → ∃ a', h !! a = Some (Lent a')) ∨
      ∃ b x, h' !! a = Some x ∧ holds ({[e]} ∪ X) a b x) →
    describes ({[e]} ∪ X) h'.
  Proof.
    intros [_ Hh] ? Hcells. split; [done|]. intros a.
    destruct (Hcells a) as [(-> & He & Hvisit)|(b & x & -> & ?)]; [|by eauto].
    specialize (Hh a). destruct (h !! a).
    - destruct Hh as [b ?]. exists b. apply holds_elsewhere; [done..|]. by intros [? [= ->]]%Hvisit.
    - intros u [->|?]%elem_of_add; [|by auto]. split; [done|]. by intros [? [=]]%Hvisit.
  Qed.

  (** [e] is a non-atomic write, after all accesses of its cell. *)
  Lemma holds_overwrite X a e k x :
    consistent E → does E e (At a k) → leaves k x →
    (∀ u, u ∈ X → touches E u a ∨ visits E u a → hb E u e) →
    (∃ d v, d ∈ {[e]} ∪ X ∧ does E d (At a (Allocated v))) →
    match x with AtomicCell sp ω => ω = total_start sp | _ => True end →
    holds ({[e]} ∪ X) a e x.
  Proof.
    intros Hcon He Hx Hbefore ? Hstart. split; [apply elem_of_add; by left|by eauto|done|..].
    - intros u k' [->|?]%elem_of_add ?; [by left|]. right; left.
      apply Hbefore; [done|left; by eexists].
    - intros u [->|?]%elem_of_add Hu; [|by auto]. apply visits_not_touches in Hu as []. by eexists.
    - destruct x; try done. rewrite Hstart.
      replace (since _ a e) with (∅ : gset event); [apply balanced_empty|].
      symmetry. apply elem_of_equiv_empty_L.
      intros u ([->|?]%elem_of_add & ? & ?)%elem_of_since; eapply (hb_asym E); eauto.
  Qed.

  (** [e] is a load or an atomic operation. *)
  Lemma holds_keep X a b x e k y :
    holds X a b x → does E e (At a k) → hb E b e → e ∉ X → ¬ overwrites k →
    cell_step e.1 k (Some x) y → holds ({[e]} ∪ X) a b y.
  Proof.
    intros [Hin (kb & Hb & Hleft) (d & v & ? & ?) Hothers Hvisitors Hbalanced] He ?? Hk Hstep.
    assert (keeps k y ∧ leaves kb y ∧ ∀ k', keeps k' x → keeps k' y) as (? & ? & ?).
    { inversion Hstep; subst; try (by destruct Hk); split_and!; try done; by intros []. }
    split; [apply elem_of_add; by right|by eauto|..].
    - exists d, v. rewrite elem_of_add. auto.
    - intros u k' [->|?]%elem_of_add ?; [same_does; by auto|].
      destruct (Hothers u k') as [|[|[??]]]; auto.
    - intros u [->|Hu]%elem_of_add Hvisit; [apply visits_not_touches in Hvisit as []; by eexists|].
      destruct (Hvisitors u Hu Hvisit); [by left|]. inversion Hstep; subst; by try destruct Hk.
    - rewrite since_add; [|by eexists|done]. inversion Hstep; subst; try done.
      eapply balanced_add; [done|rewrite elem_of_since; tauto|by apply does_label|done].
  Qed.
End cells.
Global Typeclasses Opaque since.
