(** How the moves and the ledger of the abstraction stand for operations and tied resources. *)
From Tied.abstraction Require Export counting machine rounds.
Local Open Scope Z_scope.

Definition access_of (o : operation) (v : Z) : access :=
  Access (if op_reads o then Some v else None) (op_written o v) (op_mode o v).

(** Writes and fences return 0. *)
Definition result_fits (o : operation) (v : Z) : Prop := if op_reads o then True else v = 0.

Section moves.
  Context {S : spec} (C : counting S).

  Definition agrees (c : census) (ω : total S) : Prop := ∀ x, c x = c_total C ω x.
  Definition denotes (items : list item) r : Prop := ∀ x, c_amount C r x = items_count items x.

  Record stands_for (m : move) (o : operation) (v : Z) : Prop := {
    stands_cell : m_cell m = op_cell o;
    stands_access : m_access m = access_of o v;
    stands_pre r : spec_pre S o = Some r → denotes (m_pre m) r;
    stands_post r : spec_post S o v = Some r → denotes (m_pre m ++ m_change m) r;
    stands_guard c ω : agrees c ω → guard_holds o ω = true → m_guard m c;
    stands_known c t pre frame : agrees c frame → spec_pre S o = Some pre →
      (is_Some (spec_post S o v) → tied_consistent S t v o (tie t pre ⊕ frame)) → m_known m c;
  }.

  Record abstracts (M : machine) : Prop := {
    abstracts_form : mc_prefix M = bool_decide (spec_form S = Prefix);
    abstracts_sourced : mc_sourced M = spec_sourced S;
    abstracts_initials : mc_initials M = spec_initials S;
    abstracts_local x : is_local M x = true → c_local C x = true;
    abstracts_start x : c_global C (spec_start S) x = items_count (mc_start M) x;
    abstracts_moves Q : mc_moves M Q → ∀ o, is_Some (spec_pre S o) →
      ∀ v, result_fits o v → is_Some (spec_post S o v) → ∃ m, Q m ∧ stands_for m o v;
  }.
End moves.

Lemma prefix_form {S} {C : counting S} {M} :
  abstracts C M → mc_prefix M = true ↔ spec_form S = Prefix.
Proof. intros Habstracts. rewrite (abstracts_form _ _ Habstracts). apply bool_decide_eq_true. Qed.

Lemma if_prefix_intro {S} {C : counting S} {M} (Habstracts : abstracts C M) (P : Prop) :
  (spec_form S = Prefix → P) → if_prefix M P.
Proof. rewrite <-(prefix_form Habstracts). unfold if_prefix. destruct (mc_prefix M); auto. Qed.

Section ledger.
  Context {S} {C : counting S} {M} (Habstracts : abstracts C M) (V : view) (me : tid).
  Implicit Types (ω : total S) (l : ledger).
  Local Set Default Proof Using "Habstracts".

  (** [stales] lists the stale threads. *)
  Definition records (stales : list tid) ω l : Prop :=
    NoDup (me :: stales) ∧ ∀ x, sum l x = c_total C ω x ∧
      (owned M V x = true → mine l x = c_of C ω me x ∧ stale l x = c_among C ω stales x).

  Definition owner_of (stales : list tid) (t : tid) : owner :=
    if decide (t = me) then Mine else if decide (t ∈ stales) then Stale else Rest.
  (** The steps of the thread [t] may be booked to [who]. *)
  Definition acts (stales : list tid) (t : tid) (who : owner) : Prop :=
    v_precision V = Blind ∨ who = owner_of stales t.

  Lemma acts_me stales : acts stales me Mine.
  Proof using. right. symmetry. by apply decide_True. Qed.

  Lemma records_agrees stales ω l : records stales ω l → agrees C (sum l) ω.
  Proof using. intros [_ Hcounts] x. apply Hcounts. Qed.

  Local Lemma records_tie stales t who r ω l l' :
    acts stales t who →
    (∀ x, sum l' x = sum l x + c_amount C r x ∧
      mine l' x = mine l x + match who with Mine => c_amount C r x | _ => 0 end ∧
      stale l' x = stale l x + match who with Stale => c_amount C r x | _ => 0 end) →
    records stales (tie t r ⊕ ω) l' ↔ records stales ω l.
  Proof.
    intros Hacts Hmoved. unfold records. rewrite NoDup_cons.
    enough (me ∉ stales → NoDup stales → ∀ x,
      sum l' x - c_total C (tie t r ⊕ ω) x = sum l x - c_total C ω x ∧ (owned M V x = true →
        mine l' x - c_of C (tie t r ⊕ ω) me x = mine l x - c_of C ω me x ∧
        stale l' x - c_among C (tie t r ⊕ ω) stales x = stale l x - c_among C ω stales x)) as Hsame.
    { split; intros [[Hme Hnodup] Hcounts]; (split; [done|]); intros x;
        generalize (Hcounts x) (Hsame Hme Hnodup x); clear; intuition lia. }
    intros Hme Hnodup x. destruct (Hmoved x) as (-> & -> & ->).
    rewrite (measures_op _ (c_total_measures C)), c_total_tie. split; [lia|].
    unfold owned. destruct Hacts as [->| ->]; [done|]. intros Howned.
    assert (c_local C x = true) by (apply Habstracts; by destruct (v_precision V)).
    rewrite c_of_tie, c_among_tie by done. unfold owner_of. repeat case_decide; subst; done || lia.
  Qed.

  Lemma records_paid stales t who m o v pre ω l :
    stands_for C m o v → acts stales t who → spec_pre S o = Some pre →
    records stales (tie t pre ⊕ ω) l → records stales ω (paid who m l).
  Proof.
    intros Hm Hacts Hpre. apply (records_tie _ _ who); [done|]. intros x.
    rewrite (stands_pre _ _ _ _ Hm _ Hpre). destruct who; simpl; rewrite !shifted_sub; lia.
  Qed.

  Lemma records_trade stales t who m o v ω ω' l :
    stands_for C m o v → acts stales t who → tied_step t o v ω ω' →
    records stales ω l → records stales ω' (trade who m l).
  Proof.
    intros Hm Hacts (_ & pre & post & frame & Hpre & Hpost & -> & ->)%tied_step_iff Hrecords.
    apply (records_tie _ _ who _ _ (paid who m l)); [done| |by eapply records_paid].
    intros x. rewrite (stands_post _ _ _ _ Hm _ Hpost), items_count_app.
    destruct who; simpl; rewrite !shifted_sub, !shifted_add; lia.
  Qed.

  Lemma records_solvent stales ω l x : records stales ω l → solvent M V l x.
  Proof using.
    intros [Hnodup Hcounts]. unfold solvent. destruct (Hcounts x) as [-> Hpools].
    destruct (owned M V x); [|apply c_total_measures]. destruct Hpools as [-> ->]; [done|].
    split_and!; [apply c_thread_measures|apply c_among_nonneg|].
    by apply (c_among_le C ω (me :: stales)).
  Qed.

  Local Lemma records_members stales ω l points k :
    records stales ω l → members_solvent M V points l k.
  Proof using.
    intros Hrecords. apply each_intro. intros i. split; [by eapply records_solvent|].
    rewrite !(records_agrees _ _ _ Hrecords).
    pose proof (measures_apart _ (c_total_measures C) ω k i (i + 1)).
    pose proof (measures_nonneg _ (c_total_measures C) ω (At k (i + 1))). lia.
  Qed.

  Lemma records_sane_at stales ω l points : records stales ω l → sane_at M V points l.
  Proof using.
    intros ?. apply each_intro. intros k. split; [by eapply records_members|].
    apply each_intro. intros i. pose proof (same_cases i i). lia.
  Qed.

  Lemma records_related stales ω l i j : records stales ω l → related M V l i j.
  Proof using.
    intros Hrecords. pose proof (same_cases j i).
    destruct (same_cases i j) as [[<- ?]|[??]]; [left|right]; split_and!; try lia;
      apply each_intro; intros k.
    - by destruct (owned _ _ _).
    - rewrite !(records_agrees _ _ _ Hrecords). by apply c_total_measures.
  Qed.

  Lemma paid_pays stales ω points who m l :
    records stales ω (paid who m l) → pays M V points who m l.
  Proof using.
    intros ?. apply each_intro. intros k. split; [by eapply records_solvent|].
    destruct (is_bag M k); [by eapply records_members|done].
  Qed.

  Lemma records_needs stales t who m o v ω points l :
    stands_for C m o v → acts stales t who → can_run t o v ω → records stales ω l →
    needs M V points who m l.
  Proof.
    intros Hm Hacts [(Hguard & pre & frame & Hpre & ->)%available_iff Hconsistent] Hrecords.
    pose proof (records_paid _ _ _ _ _ _ _ _ _ Hm Hacts Hpre Hrecords) as Hpaid. split_and!.
    - by eapply paid_pays.
    - eapply (stands_guard _ _ _ _ Hm), Hguard. by eapply records_agrees.
    - apply (if_prefix_intro Habstracts). intros Hform.
      apply (stands_known _ _ _ _ Hm _ t pre frame); [by eapply records_agrees|done|by auto].
  Qed.

  Lemma records_stale stales t ω l :
    t ≠ me → t ∉ stales → records stales ω l → ∃ more,
      records (t :: stales) ω (Ledger (sum l) (mine l) more) ∧
      ∀ x, owned M V x = true → stale l x ≤ more x.
  Proof using.
    intros ?? [[??]%NoDup_cons Hcounts]. exists (c_among C ω (t :: stales)). split; [split|].
    - by rewrite !NoDup_cons, not_elem_of_cons.
    - intros x. destruct (Hcounts x) as [? Hpools]. split; [done|]. by intros [? _]%Hpools.
    - intros x [_ ->]%Hcounts. simpl.
      pose proof (measures_nonneg _ (c_thread_measures S C) (fs_get ω.2 t) x). unfold c_of. lia.
  Qed.
End ledger.
Global Arguments records {S} C M V me.
