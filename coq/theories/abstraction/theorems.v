(** An inductive invariant of the one-cell abstraction proves a lemma or sufficiency, under both
    forms of consistency, for traces of any length and any number of threads. *)
From Tied.abstraction Require Export steps.
Local Open Scope Z_scope.

Section simulation.
  Context {TB names M} (Habstracts : abstracts TB names M).
  Notation S := (table_spec TB).
  Context (q : question) {T e X v o} {final : total S} (Hcut : cut S T e X v o final).
  Context (Hwitness : witness_for q S T e X v o final).
  Notation subject := (move_of TB names o v).
  Context {p I} (Hinductive : inductive M q p subject I).
  Notation simulated := (simulated TB names M T e X p I).
  Local Set Default Proof Using "All".

  Let Htrace : is_trace S T := cut_trace _ _ _ _ _ _ _ Hcut.
  Let Hlocal : mc_local M = tb_local TB <$> names := abstracts_local _ _ _ Habstracts.

  Let Hone := abstracts_more _ _ _ Habstracts.
  Local Existing Instance Hone.

  Local Lemma simulated_end R w : pending T R w → simulated R w → ∃ w', simulated ∅ w'.
  Proof.
    revert w. induction (set_wf R) as [R _ IH]; intros w Hpending Hsim.
    destruct (decide (R = ∅)) as [->|Hmore]; [by exists w|].
    destruct (pending_next Htrace R w Hpending Hmore) as (a & Ha & Hsource & Hpending').
    destruct (trace_event _ _ Htrace a) as (l & Hl & _); [apply Hpending, Ha|].
    assert (next_event T R w a l) as Hnext by done.
    eapply IH; [|done|]; [destruct Ha as [Ha _]; set_solver +Ha|].
    by apply (step Habstracts q Hcut Hwitness Hinductive Hnext).
  Qed.

  Theorem simulation pre frame :
    spec_pre S o = Some pre → final = tie e.1 pre ⊕ frame →
    ∃ s, finishes M subject I (amount_at (tally frame <$> names)) s.
  Proof.
    intros ->%spec_pre_table Hfinal.
    destruct (simulated_end _ _ (pending_start Htrace)
      (simulated_start Habstracts Hcut (proj1 Hinductive))) as (w & ω & stales & s & Hsim).
    pose proof (simulates_sane Habstracts Hsim).
    destruct Hsim as [? Hreached _ _ Hrecords Hpast _ _].
    rewrite difference_empty_L in Hreached. apply (reached_end Hcut) in Hreached as ->.
    rewrite Hfinal in Hrecords. apply records_take in Hrecords. rewrite owner_me in Hrecords.
    exists s. unfold finishes. split_and!; [done..|by rewrite Hpast|by eapply records_solvent|].
    rewrite Hlocal. apply each_token_intro. intros k name Hname. cbn [Nat.add].
    rewrite (amount_at_fmap _ _ _ _ Hname). symmetry. by apply Hrecords.
  Qed.
End simulation.

(** [moves v Q] says that [Q] holds of the move of [o] with the result [v]. The moves of the results
    that are not enabled are those of the subject of a grounding witness. *)
Definition lists (TB : table) (names : list string) (o : operation) (enabled : bool)
    (moves : Z → (move → Prop) → Prop) : Prop :=
  ∀ Q v, moves v Q → result_fits o v →
    (if enabled then is_Some (tb_post TB o v) else tb_post TB o v = None) →
    Q (move_of TB names o v).

Section theorems.
  Context {TB names M} (Habstracts : abstracts TB names M).
  Notation S := (table_spec TB).
  Local Set Default Proof Using "Habstracts".

  Local Lemma cut_fits T e X v o ω : cut S T e X v o ω → result_fits o v.
  Proof using.
    intros Hcut. apply (label_fits (tr_graph T) e (Label (op_loc (tr_loc T) o) o v)); apply Hcut.
  Qed.

  Theorem frame_by_abstraction {o moves} (P : Z → total S → Prop) :
    lists TB names o true moves →
    (∀ v frame, moves v (λ m, possible M Frame m (amount_at (tally frame <$> names)) → P v frame)) →
    frame_lemma S o P.
  Proof.
    intros Hlists Hmoves t v pre frame Hpre (T & e & X & <- & Hwitness).
    pose proof (witness_cut _ _ _ _ _ _ _ Hwitness) as Hcut.
    apply (Hlists _ v (Hmoves v frame)); [by eapply cut_fits| |].
    - destruct (witness_enabled _ _ _ _ _ _ _ Hwitness) as (l & Hl & _ & Hpost).
      rewrite (cut_label _ _ _ _ _ _ _ Hcut) in Hl. injection Hl as <-.
      by apply fmap_is_Some in Hpost.
    - intros p I Hinductive. by apply (simulation Habstracts Frame Hcut Hwitness Hinductive pre).
  Qed.

  Theorem sufficient_by_abstraction {o moves} :
    lists TB names o false moves →
    (∀ v frame, moves v (λ m, possible M Grounding m frame → False)) →
    sufficient_op S o.
  Proof.
    intros Hlists Hmoves t v ω (_ & pre & frame & Hpre & ->)%available_iff
      (T & e & X & <- & Hwitness).
    pose proof (grounding_cut _ _ _ _ _ _ _ Hwitness) as Hcut.
    apply fmap_is_Some. destruct (tb_post TB o v) eqn:Hpost; [done|exfalso].
    apply (Hlists _ v (Hmoves v (amount_at (tally frame <$> names)))); [by eapply cut_fits|done|].
    intros p I Hinductive. by apply (simulation Habstracts Grounding Hcut Hwitness Hinductive pre).
  Qed.
End theorems.
