(** The trace that witnesses consistency, or grounding-consistency, for the next operation [e].
    Its events are the operations of the phase so far, [e], and all writes that feed them. *)
From Tied.soundness.simulation Require Export phase_orders phase_trace.

Section witness.
  Context {P main E X e b a o v S ω} (Hop : operates P main E X e b a o v S ω).
  Context {T : trace} (HT : phase_trace E X e b a S T).
  Local Set Default Proof Using "All".
  Let Hset := operates_setting _ _ _ _ _ _ _ _ _ _ _ Hop.

  Notation Y := (since E X a b).
  Notation W := ({[e]} ∪ Y).
  Notation G := (tr_graph T).
  Notation fed := (tr_events T).

  Local Lemma next_in : e ∈ W.
  Proof. apply elem_of_add. by left. Qed.
  Local Lemma since_in u : u ∈ Y → u ∈ W.
  Proof. intros. apply elem_of_add. by right. Qed.
  Local Lemma phase_fed u : u ∈ W → u ∈ fed.
  Proof. apply HT. Qed.

  Local Lemma trace_label u : u ∈ W → g_lab G !! u = g_lab E !! u.
  Proof. apply HT. Qed.
  Local Lemma trace_hb x y : x ∈ fed → y ∈ fed → hb G x y ↔ hb E x y.
  Proof. apply HT. Qed.

  Local Lemma since_covers u : u ∈ W → covers (E:=E) a b Y u.
  Proof. intros ? x ???. apply elem_of_since. eauto using (phase_past Hop). Qed.

  Local Lemma trace_past u x : u ∈ W → x ∈ fed → hb G x u → x ∈ Y.
  Proof. intros ?? ?%trace_hb; auto using phase_fed. apply HT; eauto using (phase_past Hop). Qed.

  Local Lemma part_reaches Y' ω' :
    Y' ⊆ Y → (∀ y, y ∈ Y' → covers (E:=E) a b Y' y) → balanced E S Y' ω' →
    all_orders_reach S T Y' ω'.
  Proof.
    intros Hsub ?. apply (orders_reach Hset a b S X); try done.
    - apply Hop.
    - intros X' [? _]. by apply Hop.
    - intros y ?%Hsub. by apply (since_operation Hop).
    - auto using trace_label, since_in.
    - intros x y ?%Hsub%since_in%phase_fed ?%Hsub%since_in%phase_fed. by apply trace_hb.
  Qed.

  Local Lemma the_cut : cut S T e Y v o ω.
  Proof.
    pose proof next_in. pose proof since_in. pose proof Hop as [_ _ _ _ Hnext He Hholds _ _]. split.
    - apply HT.
    - by apply phase_fed.
    - rewrite trace_label, (traced_loc _ _ _ _ _ _ _ HT) by done. apply (does_label _ _ _ He).
    - intros y ?. auto using phase_fed.
    - intros x. by apply trace_past.
    - by intros [?%Hnext _]%elem_of_since.
    - intros y Hy Hhb. apply (proj1 Hnext), (phase_past Hop y); [by auto|].
      apply trace_hb; auto using phase_fed.
    - apply HT.
    - apply part_reaches; [done|auto using since_covers|apply Hholds].
    - intros _ x y ??. apply trace_past; auto.
  Qed.

  Local Lemma traced_witness ω' :
    (∀ X', X' ⊂ {[e]} ∪ X → is_prefix E X' → valid P main E X') → tied_step e.1 o v ω ω' →
    witness S T e Y v o ω.
  Proof.
    intros Hsmaller Hstep. pose proof Hop as [_ HX _ _ Hnext He Hholds Hgov _].
    pose proof (does_label _ _ _ He) as Hlabel. pose proof (tied_step_enabled _ _ _ _ _ Hstep).
    split; [apply the_cut|..].
    - eexists. by rewrite trace_label by apply next_in.
    - intros _. exists ω'. apply (orders_reach Hset a b S ({[e]} ∪ X)); try done.
      + apply prefix_add; eauto using does_in_graph.
      + rewrite since_add; [done|by eexists|apply Hgov].
      + intros y Hy x ???. apply elem_of_add. right. by eapply since_covers.
      + intros y [->|?%(since_operation Hop)]%elem_of_add; [by exists o, v|done].
      + apply trace_label.
      + intros x y ?%phase_fed ?%phase_fed. by apply trace_hb.
      + eapply balanced_add; [apply Hholds|apply the_cut|done..].
  Qed.

  Local Lemma traced_grounding_witness :
    (∀ w x, x ∈ {[e]} ∪ X → tc (rf E) w x → has E is_rel w → w ∈ X) →
    (spec_sourced S = true → ∀ w, rf E w e → w ∈ X) → grounding_witness S T e Y v o ω.
  Proof.
    intros Hreleases Hsource. pose proof Hop as [_ HX Hvalid _ Hnext He _ Hgov _].
    split; [apply the_cut|..].
    - intros w Hw ? Hrel%(traced_release _ _ _ _ _ _ _ HT).
      destruct (traced_feeds _ _ _ _ _ _ _ HT w Hw) as (u & Hu & [->|?]%feeds_tc).
      + by apply elem_of_add in Hu as [|].
      + apply HT, (Hreleases w u); try done.
        rewrite elem_of_add, elem_of_since in Hu. rewrite elem_of_add. tauto.
    - intros Y' _ Hsub Hclosed Hbefore.
      assert (∀ u, u ∈ W → (∀ x, x ∈ fed → hb G x u → x ∈ Y') → covers (E:=E) a b Y' u) as Hcovers.
      { intros u Hu Hin x ???. assert (x ∈ fed) by (by eapply phase_fed, since_in, since_covers).
        apply Hin, trace_hb; auto using phase_fed. }
      assert (∀ y, y ∈ Y' → covers (E:=E) a b Y' y).
      { intros y Hy. apply Hcovers; [apply elem_of_add; auto|]. intros x ?. by apply Hclosed. }
      destruct (available_after Hset a b S X Y' e o v) as (ω' & ? & ?); try done.
      + intros X' ? _. by apply Hvalid.
      + apply Hnext.
      + apply Hcovers; [apply next_in|done].
      + intros ?%Hsub. by apply the_cut.
      + eauto using part_reaches.
    - intros w ? ?%(traced_rf _ _ _ _ _ _ _ HT) ?. apply HT; auto.
  Qed.
End witness.

Section next.
  Context {P main E X e b a o v S ω} (Hop : operates P main E X e b a o v S ω).
  Context (Hfed : ∀ w, feeds E w e →
    w = e ∨ overwritten_before E w e ∨ permitted E S (op_cell o) w).
  Local Set Default Proof Using "All".

  Lemma next_consistent ω' :
    (∀ X', X' ⊂ {[e]} ∪ X → is_prefix E X' → valid P main E X') → tied_step e.1 o v ω ω' →
    tied_consistent S e.1 v o ω.
  Proof.
    intros ??. destruct (phase_trace_exists Hop Hfed) as [T HT]. eexists T, e, _.
    split; [done|by eapply (traced_witness Hop HT)].
  Qed.

  Lemma next_grounding_consistent :
    (∀ w x, x ∈ {[e]} ∪ X → tc (rf E) w x → has E is_rel w → w ∈ X) →
    (spec_sourced S = true → ∀ w, rf E w e → w ∈ X) → grounding_consistent S e.1 v o ω.
  Proof.
    intros ??. destruct (phase_trace_exists Hop Hfed) as [T HT]. eexists T, e, _.
    split; [done|by apply (traced_grounding_witness Hop HT)].
  Qed.
End next.
