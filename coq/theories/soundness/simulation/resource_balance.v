(** The tied resource after a set of events, whatever their order: what is there, with all that
    they consumed, is the initial resource with all that they produced. *)
From Tied.model Require Export graph.
From Tied.spec Require Export step_facts.

Section sum.
  Context {M : monoid} (f : event → M).

  Definition sum_over (X : gset event) : M := foldr (λ e, mop (f e)) munit (elements X).

  Lemma sum_over_add e X : e ∉ X → sum_over ({[e]} ∪ X) = f e ⊕ sum_over X.
  Proof.
    intros He. apply (foldr_permutation (=) (λ e, mop (f e)) munit _ (e :: elements X)).
    - intros. by rewrite !mop_assoc, (mop_comm (f _)).
    - by apply elements_union_singleton.
  Qed.
End sum.

Section balance.
  Context (G : graph) (S : spec).

  Definition consumed (e : event) : total S :=
    from_option (tie e.1) munit (l ← g_lab G !! e; spec_pre S (lab_op l)).
  Definition produced (e : event) : total S :=
    from_option (tie e.1) munit (l ← g_lab G !! e; spec_post S (lab_op l) (lab_result l)).

  Definition balanced (X : gset event) (ω : total S) : Prop :=
    sum_over consumed X ⊕ ω = sum_over produced X ⊕ total_start S.

  Lemma balanced_empty : balanced ∅ (total_start S).
  Proof. unfold balanced, sum_over. by rewrite elements_empty. Qed.

  Lemma balanced_unique X ω ω' : balanced X ω → balanced X ω' → ω = ω'.
  Proof. unfold balanced. intros <- ?%mop_cancel. done. Qed.

  Lemma balanced_add X e l ω ω' :
    balanced X ω → e ∉ X → g_lab G !! e = Some l → tied_step e.1 (lab_op l) (lab_result l) ω ω' →
    balanced ({[e]} ∪ X) ω'.
  Proof.
    unfold balanced. intros Hω He Hl Hstep.
    apply tied_step_iff in Hstep as (_ & pre & post & frame & Hpre & Hpost & -> & ->).
    rewrite !sum_over_add, <-(mop_assoc (produced e)), <-Hω by done.
    assert (consumed e = tie e.1 pre) as ->
      by (unfold consumed; rewrite Hl; simpl; by rewrite Hpre).
    assert (produced e = tie e.1 post) as ->
      by (unfold produced; rewrite Hl; simpl; by rewrite Hpost).
    rewrite (mop_assoc _ (tie e.1 post)), (mop_comm _ (tie e.1 post)),
      (mop_comm (tie e.1 pre) (sum_over _ _)).
    by rewrite !mop_assoc.
  Qed.

  Lemma available_step t o v (ω : total S) :
    available t o ω → enabled S o v → ∃ ω', tied_step t o v ω ω'.
  Proof.
    intros (? & pre & frame & ? & ?)%available_iff [_ [post ?]]. eexists. apply tied_step_iff.
    split; [done|by exists pre, post, frame].
  Qed.
End balance.
