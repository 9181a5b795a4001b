(** A witness for one specification is a witness for any image of it. *)
From Tied.spec Require Export trace.

(** [S] has the cells and the operations of [R], and [h] takes each step of [R] to one of [S]. *)
Record is_image (R S : spec) (h : total R → total S) : Prop := {
  image_form : spec_form S = spec_form R;
  image_initial : spec_initial S = spec_initial R;
  image_more : spec_more S = spec_more R;
  image_sourced : spec_sourced S = spec_sourced R;
  image_start : h (total_start R) = total_start S;
  image_op ω ω' : h (ω ⊕ ω') = h ω ⊕ h ω';
  image_guard o ω : guard_holds o (h ω) = guard_holds o ω;
  image_pre o r : spec_pre R o = Some r → ∃ s, spec_pre S o = Some s ∧ ∀ t, h (tie t r) = tie t s;
  image_post o v r :
    spec_post R o v = Some r → ∃ s, spec_post S o v = Some s ∧ ∀ t, h (tie t r) = tie t s;
  image_no_post o v : spec_post R o v = None → spec_post S o v = None;
}.

Section image.
  Context {R S : spec} {h : total R → total S} (Himage : is_image R S h).
  Local Set Default Proof Using "Himage".

  Local Lemma image_listed o : is_Some (spec_pre R o) → is_Some (spec_pre S o).
  Proof. by intros [r (s & -> & _)%(image_pre _ _ _ Himage)]. Qed.

  Local Lemma image_enabled T a : event_enabled R T a → event_enabled S T a.
  Proof.
    intros (l & ? & ?%image_listed & r & (s & Hpost & _)%(image_post _ _ _ Himage)).
    exists l. split; [done|]. split; [done|by exists s].
  Qed.

  Local Lemma image_available t o ω : available t o ω → available t o (h ω).
  Proof.
    rewrite !available_iff, (image_guard _ _ _ Himage).
    intros (? & r & frame & (s & ? & Htie)%(image_pre _ _ _ Himage) & ->).
    split; [done|]. exists s, (h frame). by rewrite (image_op _ _ _ Himage), Htie.
  Qed.

  Local Lemma image_step t o v ω ω' : tied_step t o v ω ω' → tied_step t o v (h ω) (h ω').
  Proof.
    rewrite !tied_step_iff, (image_guard _ _ _ Himage).
    intros (? & r & r' & frame & Hpre & Hpost & -> & ->).
    apply (image_pre _ _ _ Himage) in Hpre as (s & ? & Htie).
    apply (image_post _ _ _ Himage) in Hpost as (s' & ? & Htie').
    split; [done|]. exists s, s', (h frame). by rewrite !(image_op _ _ _ Himage), Htie, Htie'.
  Qed.

  Local Lemma image_reach T X ω : all_orders_reach R T X ω → all_orders_reach S T X (h ω).
  Proof.
    intros Hreach es Hruns%Hreach. rewrite <-(image_start _ _ _ Himage). clear Hreach.
    induction Hruns as [|e l es ω1 ω2 ω3 ? ?%image_step _ IH]; by econstructor.
  Qed.

  Local Lemma image_trace T : is_trace R T → is_trace S T.
  Proof.
    intros [? ? ? Hevent].
    split; [done|by rewrite (image_initial _ _ _ Himage)|by rewrite (image_more _ _ _ Himage)|].
    intros a (l & ? & ? & ?%image_listed)%Hevent. by exists l.
  Qed.

  Local Lemma image_cut T e X v o ω : cut R T e X v o ω → cut S T e X v o (h ω).
  Proof.
    intros [?%image_trace ?????? Hothers ?%image_reach ?]. split; try done.
    - intros a ??. by apply image_enabled, Hothers.
    - by rewrite (image_form _ _ _ Himage).
  Qed.

  Lemma image_consistent t v o ω : tied_consistent R t v o ω → tied_consistent S t v o (h ω).
  Proof.
    intros (T & e & X & ? & [?%image_cut ?%image_enabled Hprefix]).
    exists T, e, X. split; [done|]. split; [done..|]. rewrite (image_form _ _ _ Himage).
    intros [ω' ?%image_reach]%Hprefix. by exists (h ω').
  Qed.

  Lemma image_reached o v :
    (∃ t ω, available t o ω ∧ tied_consistent R t v o ω) →
    ∃ t ω, available t o ω ∧ tied_consistent S t v o ω.
  Proof. intros (t & ω & ?%image_available & ?%image_consistent). by exists t, (h ω). Qed.

  Lemma frame_lemma_of_image o (P : Z → total S → Prop) (Q : Z → total R → Prop) :
    frame_lemma S o P → (∀ v frame, P v (h frame) → Q v frame) → frame_lemma R o Q.
  Proof.
    intros Hlemma HPQ t v r frame (s & Hpre & Htie)%(image_pre _ _ _ Himage) Hω%image_consistent.
    rewrite (image_op _ _ _ Himage), Htie in Hω. by apply HPQ, (Hlemma t v s).
  Qed.

  Lemma sufficient_op_of_image o : sufficient_op S o → sufficient_op R o.
  Proof.
    intros Hsufficient t v ω ?%image_available (T & e & X & ? & [?%image_cut ? Hprefix ?]).
    destruct (spec_post R o v) eqn:Hpost; [done|]. apply (image_no_post _ _ _ Himage) in Hpost.
    destruct (Hsufficient t v (h ω)) as [s Hs]; [done| |congruence].
    exists T, e, X. split; [done|]. split; [done|done| |by rewrite (image_sourced _ _ _ Himage)].
    rewrite (image_form _ _ _ Himage). intros Y ????.
    destruct (Hprefix Y) as (ω' & ?%image_reach & ?%image_available); [done..|by exists (h ω')].
  Qed.
End image.
