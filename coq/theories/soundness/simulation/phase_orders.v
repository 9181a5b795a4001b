(** Every order of the operations of an atomic phase can be run: each operation is next after
    some valid prefix that holds just the operations before it. *)
From Tied.checker Require Import trace_facts.
From Tied.soundness.simulation Require Export valid_prefixes.

Section runs.
  Context {P : program} {main : cmd} {E : execution} (Hset : loose_setting P main E).
  Context (a : loc) (b : event) (S : spec).
  Implicit Types (X Y U : gset event).
  Let Hcon := loose_consistent _ _ _ Hset.

  (** [Y] holds the accesses of the phase that happen before [u]. *)
  Definition covers Y (u : event) : Prop := ∀ x, touches E x a → hb E b x → hb E x u → x ∈ Y.

  Lemma available_after U Y u o v :
    is_prefix E U → (∀ X, X ⊆ U → u ∉ X → is_prefix E X → valid P main E X) →
    (∀ d, hb E d u → d ∈ U) → does E u (At a (Operated o v)) → governs E b a S u →
    Y ⊆ since E U a b → (∀ y, y ∈ Y → covers Y y) → covers Y u → u ∉ Y →
    ∃ ω, balanced E S Y ω ∧ available u.1 o ω.
  Proof using Hset.
    intros HU Hvalid Hpast Hu Hgov HY Hclosed Hcovers Hout.
    pose (X := filter (λ z, hb E z u ∨ set_Exists (λ y, z = y ∨ hb E z y) Y) U).
    assert (∀ z, z ∈ X ↔ (hb E z u ∨ ∃ y, y ∈ Y ∧ (z = y ∨ hb E z y)) ∧ z ∈ U) as HX
      by (intros z; unfold X; by rewrite elem_of_filter).
    clearbody X. assert (since E X a b = Y) as Hsince.
    { apply set_eq; intros z. rewrite elem_of_since, HX. split.
      - intros ([[?|(y & ? & [->|?])] _] & ? & ?); [by apply Hcovers|done|by eapply Hclosed].
      - intros Hz. pose proof (HY z Hz) as (? & ? & ?)%elem_of_since. eauto 8. }
    assert (is_next E X u) as Hnext.
    { split; [|intros d ?; apply HX; auto]. intros ?. apply Hout. rewrite <-Hsince.
      apply elem_of_since. split_and!; [done|by eexists|apply Hgov]. }
    assert (is_prefix E X).
    { intros z [Hz Hin]%HX. split; [by apply HU|]. intros d ?. apply HX.
      split; [|by eapply prefix_down].
      destruct Hz as [?|(y & ? & [->|?])]; eauto 6 using hb_trans. }
    destruct (next_operation Hset X u a o v) as (b' & S' & ω & Hholds & ? & Hgov'); try done.
    { intros X' Hsub. apply Hvalid; [by intros z [_ ?]%Hsub%HX|]. by intros ?%Hsub%(proj1 Hnext). }
    destruct (governs_unique E b b' a S S' u) as [<- <-]; [done..|].
    exists ω. rewrite <-Hsince. split; [apply Hholds|done].
  Qed.

  Definition runnable (u : event) : Prop :=
    ∃ o v, does E u (At a (Operated o v)) ∧ governs E b a S u ∧ enabled S o v.

  Context (U Y : gset event) (T : trace).
  Context (HU : is_prefix E U) (Hvalid : ∀ X, X ⊂ U → is_prefix E X → valid P main E X).
  Context (HY : Y ⊆ since E U a b) (Hclosed : ∀ y, y ∈ Y → covers Y y).
  Context (Hrunnable : ∀ y, y ∈ Y → runnable y).
  Context (Hlabel : ∀ y, y ∈ Y → g_lab (tr_graph T) !! y = g_lab E !! y).
  Context (Hhb : ∀ x y, x ∈ Y → y ∈ Y → hb E x y → hb (tr_graph T) x y).

  Local Lemma rest_runs es : ∀ Y0 ω0,
    Y0 ⊆ Y → (∀ y, y ∈ Y0 → covers Y0 y) → balanced E S Y0 ω0 → hb_order T (Y ∖ Y0) es →
    ∃ ω, runs S T es ω0 ω ∧ balanced E S Y ω.
  Proof using All.
    induction es as [|u es IH]; intros Y0 ω0 Hsub Hclosed0 Hω0.
    { intros ?%hb_order_nil%empty_difference_subseteq_L. exists ω0.
      replace Y with Y0 by (by apply set_eq_subseteq). by split; [constructor|]. }
    intros ([Hu Hout]%elem_of_difference & Hfirst & Hrest)%hb_order_cons.
    destruct (Hrunnable u Hu) as (o & v & Hdoes & Hgov & Henabled).
    pose proof (HY u Hu) as [HuU _]%elem_of_since.
    assert (covers Y0 u) as Hcovers.
    { intros x ???. assert (x ∈ Y) by (by eapply Hclosed). destruct (decide (x ∈ Y0)); [done|].
      destruct (Hfirst x); [by apply elem_of_difference|auto]. }
    destruct (available_after U Y0 u o v) as (ω & Hω & Havailable); try done.
    { intros X ? HuX. apply Hvalid. split; [done|]. intros HUX. by apply HuX, HUX. }
    { by apply HU. }
    { by trans Y. }
    rewrite <-(balanced_unique _ _ _ _ _ Hω0 Hω) in Havailable. apply does_label in Hdoes.
    destruct (available_step S u.1 o v ω0) as [ω1 Hstep]; [done..|].
    destruct (IH ({[u]} ∪ Y0) ω1) as (ω2 & ? & ?).
    - intros y [->|?]%elem_of_add; auto.
    - intros y [->|Hy]%elem_of_add x ???; apply elem_of_add; right; [auto|by eapply Hclosed0].
    - by apply (balanced_add E S Y0 u _ ω0 ω1 Hω0 Hout Hdoes).
    - by rewrite (union_comm_L {[u]}), <-difference_difference_L.
    - exists ω2. split; [|done]. econstructor; [by rewrite Hlabel|done..].
  Qed.

  Lemma orders_reach ω : balanced E S Y ω → all_orders_reach S T Y ω.
  Proof using All.
    intros Hω es Hes. destruct (rest_runs es ∅ (total_start S)) as (ω' & ? & Hω').
    - apply empty_subseteq.
    - by intros y []%not_elem_of_empty.
    - apply balanced_empty.
    - by rewrite difference_empty_L.
    - by rewrite (balanced_unique _ _ _ _ _ Hω Hω').
  Qed.
End runs.
