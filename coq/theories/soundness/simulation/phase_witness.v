(** The trace that witnesses consistency, or grounding-consistency, for the next operation [e].
    Its events are the operations of the phase so far, [e], and all writes that feed them. *)
From Tied.soundness.simulation Require Export phase_orders phase_graph.

Section witness.
  Context {P : program} {main : cmd} {E : execution} (Hset : setting P main E).
  Context (X : gset event) (e b : event) (a : loc) (o : operation) (v : Z).
  Context (S : spec) (ω : total S).
  Context (HX : is_prefix E X) (Hvalid : valid_below P main E X).
  Context (Hgrounded : ∀ x, x ∈ X → grounded E x).
  Context (Hnext : is_next E X e) (He : does E e (At a (Operated o v))).
  Context (Hholds : holds E X a b (AtomicCell S ω)) (Hgov : governs E b a S e).
  Context (Havailable : available e.1 o ω).
  Local Set Default Proof Using "All".
  Let Hcon := setting_consistent _ _ _ Hset.

  Notation Y := (since E X a b).
  Notation W := ({[e]} ∪ Y).

  Local Lemma phase_operation u :
    u ∈ W → ∃ o v, does E u (At a (Operated o v)) ∧ governs E b a S u.
  Proof.
    intros [->|(Hu & [k Hk] & Hbu)%elem_of_since]%elem_of_add; [by eauto|].
    destruct (holds_others _ _ _ _ _ Hholds u k) as [->|[?|[_ ?]]];
      [done..|exfalso; by eapply hb_asym|exfalso; by eapply hb_asym|].
    destruct k; try done. eexists _, _. split; [done|]. eapply holds_governs; [done..|by apply HX].
  Qed.

  Local Lemma fed_after w u : u ∈ W → feeds E w u → w ≠ b →
    located E w a ∧ (w = u ∨ mo E b w).
  Proof.
    intros (? & ? & ? & [? ?] & ? & _)%phase_operation ??.
    destruct (feeds_after E Hcon w u b a) as [? [|[|]]]; eauto using does_located.
    - by eapply overwrites_write.
    - by eapply overwrites_plain.
    - done.
  Qed.

  Local Lemma written_since w : w ∈ X → located E w a → mo E b w → w ∈ Y.
  Proof.
    intros ?? Hmo. destruct (wf_mo E (con_wf E Hcon) _ _ Hmo) as (_ & ? & _).
    destruct (write_touches E w a) as [k Hk]; [done..|]. apply elem_of_since.
    destruct (holds_others _ _ _ _ _ Hholds w k) as [->|[?|[? _]]];
      [done..|exfalso; by eapply mo_asym|exfalso; by eapply mo_not_hb|].
    split_and!; [done|by eexists|done].
  Qed.

  Local Lemma phase_grounded u w : u ∈ Y → feeds E w u → w = b ∨ enabled_at E S w.
  Proof.
    intros Hu ?. destruct (phase_operation u) as (?&?&?&?); [apply elem_of_add; by right|].
    apply elem_of_since in Hu as [? _]. eapply grounded_atomic; eauto.
  Qed.

  (** If [e] reads from an event that is there, only [e] itself is yet to be shown enabled. *)
  Lemma fed_by_present w :
    (∀ u, rf E u e → u ∈ X) → feeds E w e → w = e ∨ w = b ∨ enabled_at E S w.
  Proof.
    intros Hsource [->|(u & Hwu & Hue)]%rtc_inv_r; [by left|right].
    destruct Hgov as ([? Hb] & _). pose proof (Hsource u (proj1 Hue)) as Hu.
    destruct (decide (u = b)) as [->|]; [left; by eapply feeds_plain, overwrites_plain|].
    destruct (fed_after u e) as [? [->|?]]; [apply elem_of_add; by left|by apply rtc_once|done|..].
    - by apply Hnext in Hu.
    - eauto using phase_grounded, written_since.
  Qed.

  Local Definition fed : gset event :=
    filter (λ w, w ≠ b ∧ set_Exists (feeds E w) W) (dom (g_lab E)).

  Local Lemma elem_of_fed w : w ∈ fed ↔ w ≠ b ∧ ∃ u, u ∈ W ∧ feeds E w u.
  Proof.
    unfold fed. rewrite elem_of_filter, elem_of_dom. split; [by intros [? _]|].
    intros [? (u & ? & ?)]. split; [split; [done|by exists u]|].
    by destruct (fed_after w u) as [(? & ? & _) _].
  Qed.

  Local Lemma phase_fed u : u ∈ W → u ∈ fed.
  Proof.
    intros Hu. apply elem_of_fed. split; [|exists u; split; [done|apply rtc_refl]].
    intros ->. destruct (phase_operation b Hu) as (_ & _ & _ & _ & ? & _). by eapply hb_irrefl.
  Qed.

  Local Lemma since_fed u : u ∈ Y → u ∈ fed.
  Proof. intros. apply phase_fed, elem_of_add. by right. Qed.
  Local Lemma next_fed : e ∈ fed.
  Proof. apply phase_fed, elem_of_add. by left. Qed.

  Local Lemma fed_present w : w ∈ fed → w ∈ X → w ∈ Y.
  Proof.
    intros [? (u & Hu & ?)]%elem_of_fed Hw.
    destruct (fed_after w u) as [? [->|?]]; [done..| |by apply written_since].
    apply elem_of_add in Hu as [->|]; [by apply Hnext in Hw|done].
  Qed.

  Context (Hfed : ∀ w, feeds E w e → w = e ∨ w = b ∨ enabled_at E S w).

  Local Lemma fed_enabled w : w ∈ fed → w = e ∨ enabled_at E S w.
  Proof.
    intros [? (u & [->|Hu]%elem_of_add & Hw)]%elem_of_fed.
    - destruct (Hfed w Hw); tauto.
    - destruct (phase_grounded u w Hu Hw); tauto.
  Qed.

  Local Lemma fed_pre w l : w ∈ fed → g_lab E !! w = Some l → is_Some (spec_pre S (lab_op l)).
  Proof.
    intros [->|(l' & ? & ? & _)]%fed_enabled Hl; [|congruence].
    rewrite (does_label _ _ _ He) in Hl. destruct Havailable as (? & ? & ? & _). by simplify_eq.
  Qed.

  Local Lemma fed_phase : phase E a (spec_initial S) b fed.
  Proof.
    split; [done|..].
    - destruct (holds_left _ _ _ _ _ Hholds) as ([] & ?%does_label & Hleft); try done.
      destruct Hleft as [<- ->]. eexists. split_and!; [done..|]. cbn. f_equal. lia.
    - intros w [? (u & ? & ?)]%elem_of_fed. by eapply fed_after.
    - intros w [? (u & Hu & ?)]%elem_of_fed. destruct (fed_after w u) as [_ [->|?]]; auto.
      left. by destruct (phase_operation u Hu) as (_ & _ & _ & _ & ? & _).
    - intros w r Hr Hrf. destruct (decide (w = b)); [by left|right].
      pose proof Hr as [_ (u & ? & ?)]%elem_of_fed. apply elem_of_fed. split; [done|].
      exists u. split; [done|]. apply rtc_l with r; [split|]; try done.
      destruct (rf_read E Hcon w r Hrf) as (l & Hl & _). exists l. split; [done|].
      by eapply specified_atomic, fed_pre.
  Qed.

  Local Definition the_trace : trace := Trace (isolated E a (spec_initial S) b fed) a fed b.
  Notation G := (tr_graph the_trace).

  Local Lemma trace_label w : w ∈ fed → g_lab G !! w = g_lab E !! w.
  Proof. apply isolated_label, fed_phase. Qed.

  Local Lemma trace_hb x y : x ∈ fed → y ∈ fed → hb G x y ↔ hb E x y.
  Proof.
    intros Hx Hy. cbn [tr_graph the_trace]. rewrite (isolated_hb _ _ _ _ _ fed_phase).
    pose proof Hx as [? _]%elem_of_fed. tauto.
  Qed.

  Local Lemma since_runnable u : u ∈ Y → runnable (E:=E) a b S u.
  Proof.
    intros Hu. destruct (phase_operation u) as (o' & v' & Hdoes & ?);
      [apply elem_of_add; by right|].
    exists o', v'. split_and!; [done..|].
    destruct (fed_enabled u) as [->|(l & Hl & ?)]; [by apply since_fed|..].
    - by apply elem_of_since in Hu as [?%Hnext _].
    - rewrite (does_label _ _ _ Hdoes) in Hl. by simplify_eq.
  Qed.

  Local Lemma phase_past u d : u ∈ W → hb E d u → d ∈ X.
  Proof. intros [->|[? _]%elem_of_since]%elem_of_add; [apply Hnext|by apply HX]. Qed.

  Local Lemma since_covers u : u ∈ W → covers (E:=E) a b Y u.
  Proof. intros ? x ???. apply elem_of_since. eauto using phase_past. Qed.

  Local Lemma trace_past u x : u ∈ W → x ∈ fed → hb G x u → x ∈ Y.
  Proof. intros ?? ?%trace_hb; eauto using fed_present, phase_past, phase_fed. Qed.

  Local Lemma part_reaches Y' ω' :
    Y' ⊆ Y → (∀ y, y ∈ Y' → covers (E:=E) a b Y' y) → balanced E S Y' ω' →
    all_orders_reach S the_trace Y' ω'.
  Proof.
    intros Hsub ?. apply (orders_reach Hset a b S X); try done.
    - intros X' [? _]. by apply Hvalid.
    - auto using since_runnable.
    - auto using trace_label, since_fed.
    - intros x y ?%Hsub%since_fed ?%Hsub%since_fed. by apply trace_hb.
  Qed.

  Local Lemma the_cut : cut S the_trace e Y v o ω.
  Proof.
    assert (e ∈ W) by (apply elem_of_add; by left).
    assert (∀ y, y ∈ Y → y ∈ W) by (intros; apply elem_of_add; by right).
    split.
    - apply isolated_trace; [apply fed_phase|done|apply fed_pre].
    - apply next_fed.
    - rewrite trace_label by apply next_fed. apply (does_label _ _ _ He).
    - exact since_fed.
    - intros x. by apply trace_past.
    - by intros [?%Hnext _]%elem_of_since.
    - intros y Hy Hhb. apply (proj1 Hnext), (phase_past y); [by auto|].
      apply trace_hb; auto using phase_fed.
    - intros w Hw ?. unfold event_enabled. rewrite trace_label by done.
      by destruct (fed_enabled w Hw).
    - apply part_reaches; [done|auto using since_covers|apply Hholds].
    - intros _ x y ??. apply trace_past; auto.
  Qed.

  Lemma next_consistent ω' :
    (∀ X', X' ⊂ {[e]} ∪ X → is_prefix E X' → valid P main E X') → tied_step e.1 o v ω ω' →
    tied_consistent S e.1 v o ω.
  Proof.
    intros Hsmaller Hstep. pose proof (does_label _ _ _ He) as Hlabel.
    assert (enabled S o v) by (by destruct Hstep as (?&?&?&?&?&_)).
    exists the_trace, e, Y. split; [done|]. split; [apply the_cut|..].
    - eexists. by rewrite trace_label by apply next_fed.
    - intros _. exists ω'. apply (orders_reach Hset a b S ({[e]} ∪ X)); try done.
      + apply prefix_add; eauto using does_in_graph.
      + rewrite since_add; [done|by eexists|apply Hgov].
      + intros y Hy x ???. apply elem_of_add. right. by eapply since_covers.
      + intros y [->|?%since_runnable]%elem_of_add; [by exists o, v|done].
      + auto using trace_label, phase_fed.
      + intros x y ?%phase_fed ?%phase_fed. by apply trace_hb.
      + eapply balanced_add; [apply Hholds|apply the_cut|done..].
  Qed.

  Lemma next_grounding_consistent :
    (∀ w x, x ∈ {[e]} ∪ X → tc (rf E) w x → has E is_rel w → w ∈ X) →
    grounding_consistent S e.1 v o ω.
  Proof.
    intros Hreleases. exists the_trace, e, Y. split; [done|]. split; [apply the_cut|..].
    - intros w Hw ? [_ Hrel]%isolated_has; [|done].
      pose proof Hw as [_ (u & Hu & [->|?]%feeds_tc)]%elem_of_fed.
      + by apply elem_of_add in Hu as [|].
      + apply fed_present, (Hreleases w u); try done.
        rewrite elem_of_add, elem_of_since in Hu. rewrite elem_of_add. tauto.
    - intros Y' _ Hsub Hclosed Hbefore.
      assert (∀ u, u ∈ W → (∀ x, x ∈ fed → hb G x u → x ∈ Y') → covers (E:=E) a b Y' u) as Hcovers.
      { intros u Hu Hin x ???. assert (x ∈ fed) by (by eapply since_fed, since_covers).
        apply Hin, trace_hb; auto using phase_fed. }
      assert (∀ y, y ∈ Y' → covers (E:=E) a b Y' y).
      { intros y Hy. apply Hcovers; [apply elem_of_add; auto|]. intros x ?. by apply Hclosed. }
      destruct (available_after Hset a b S X Y' e o v) as (ω' & ? & ?); try done.
      + intros X' ? _. by apply Hvalid.
      + apply Hnext.
      + apply Hcovers; [apply elem_of_add; by left|done].
      + intros ?%Hsub. by apply the_cut.
      + eauto using part_reaches.
  Qed.
End witness.
