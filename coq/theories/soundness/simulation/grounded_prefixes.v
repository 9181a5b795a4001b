(** The main lemma of both theorems: every execution prefix whose events are grounded is valid. *)
From Tied.soundness.simulation Require Export phase_witness.

Definition grounded_prefix (E : execution) (X : gset event) : Prop :=
  is_prefix E X ∧ ∀ e, e ∈ X → grounded E e.

Section replay.
  Context {P : program} {main : cmd} {E : execution} (Hset : setting P main E).
  Let Hsafe := setting_safe _ _ _ Hset.
  Let Hgen := setting_generated _ _ _ Hset.
  Let Hcon := setting_consistent _ _ _ Hset.

  Section step.
    Context (X : gset event) (e : event) (HX : grounded_prefix E X).
    Context (Hnext : is_next E X e) (He : grounded E e).
    Context (Hsmaller : ∀ Y, Y ⊂ {[e]} ∪ X → is_prefix E Y → valid P main E Y).
    Local Set Default Proof Using "All".

    Local Lemma below_valid : valid_below P main E X.
    Proof.
      intros Y HY. apply Hsmaller. split; [by apply union_subseteq_r'|].
      intros Hsub. apply (proj1 Hnext), HY, Hsub, elem_of_add. by left.
    Qed.

    Local Lemma operation_steps a b o v S ω :
      does E e (At a (Operated o v)) → holds E X a b (AtomicCell S ω) → hb E b e →
      available e.1 o ω → ∃ ω', tied_step e.1 o v ω ω' ∧ tied_consistent S e.1 v o ω.
    Proof.
      intros Hdoes Hholds Hbe Havailable. destruct HX.
      assert (governs E b a S e) by (eapply holds_governs; [done..|apply Hnext]).
      assert (∀ w, feeds E w e → w = b ∨ enabled_at E S w) as Hfed by eauto using grounded_atomic.
      destruct (Hfed e) as [->|(l & Hl & ?)]; [apply rtc_refl|exfalso; by eapply hb_irrefl|].
      rewrite (does_label _ _ _ Hdoes) in Hl. simplify_eq.
      destruct (available_step S e.1 o v ω) as [ω' ?]; [done..|].
      exists ω'. split; [done|]. eapply (next_consistent Hset X e b); eauto using below_valid.
    Qed.

    Local Lemma access_steps a b x k :
      does E e (At a k) → holds E X a b x → ready e.1 k x →
      ∃ y, cell_step e.1 k (Some x) y ∧ (overwrites k → leaves k y).
    Proof.
      intros Hdoes Hholds Hready.
      assert (hb E b e) by (eapply holds_before; eauto using below_valid; apply HX).
      destruct k as [|v|v| |S v|v|o v], x as [w| |S' ω|]; try done.
      - assert (v = w) as -> by (by eapply (plain_value Hset X a b w e (Loaded v))).
        eexists. by split; [constructor|].
      - eexists. by split; [constructor|].
      - eexists. by split; [constructor|].
      - assert (v = w) as -> by (by eapply (plain_value Hset X a b w e (Began S v))).
        simpl in Hready. subst w. eexists. by split; [constructor|].
      - eexists. by split; [constructor|].
      - destruct (operation_steps a b o v S' ω) as (ω' & ? & ?); [done..|].
        eexists. split; [by constructor|done].
    Qed.

    Local Lemma access_holds h a k :
      executed P main E X h → describes E X h → does E e (At a k) →
      ∃ b y, cell_step e.1 k (h !! a) y ∧ holds E ({[e]} ∪ X) a b y.
    Proof.
      intros Hrun Hh Hdoes. pose proof below_valid. destruct HX.
      destruct (next_cell Hset X h e a k) as [(v & -> & -> & Hfresh)|(b & x & -> & Hholds & ?)];
        [done..| |].
      { exists e, (Plain v). split; [constructor|]. eapply holds_overwrite; try done.
        - by intros u ?%Hfresh.
        - exists e, v. rewrite elem_of_add. auto. }
      destruct (access_steps a b x k) as (y & Hstep & Hleaves); [done..|].
      assert (overwrites k ∨ ¬ overwrites k) as [?|?] by (destruct k; simpl; tauto).
      - exists e, y. split; [done|]. apply (holds_overwrite E X a e k y Hcon Hdoes); [by auto|..].
        + intros u ? [ku ?]. eapply before_next; eauto.
        + destruct (holds_allocated _ _ _ _ _ Hholds) as (d & v & ? & ?).
          exists d, v. rewrite elem_of_add. auto.
        + by destruct Hstep.
      - exists b, y. split; [done|].
        eapply holds_keep; try done; [by eapply holds_before|apply Hnext].
    Qed.

    Lemma valid_add f : does E e f → valid P main E ({[e]} ∪ X).
    Proof.
      intros Hdoes. destruct HX. destruct (below_valid X) as (h & Hrun & Hh); [done..|].
      destruct f as [|t c|a k].
      1, 2: exists h; split; [by eauto using executed_started, executed_forked|].
      1, 2: apply (describes_add E X h h e Hh); left; split; [done|]; intros [k ?]; same_does.
      destruct (access_holds h a k) as (b & y & ? & ?); [done..|].
      exists (<[a := y]> h). split; [by eapply executed_access|].
      apply (describes_add E X h _ e Hh). intros a'. destruct (decide (a = a')) as [<-|].
      - right. rewrite lookup_insert_eq. eauto.
      - left. rewrite lookup_insert_ne by done. split; [done|]. intros [k' ?]. same_does.
    Qed.
  End step.

  Lemma grounded_valid U : grounded_prefix E U → valid P main E U.
  Proof using Hset.
    induction U as [U IH] using (well_founded_induction set_wf). intros [HU Hgrounded].
    destruct (prefix_last E Hcon U HU) as [->|(X & e & -> & ? & ? & [f ?]%in_graph_does)].
    - exists ∅. split; [by apply executed_empty|]. intros a. rewrite lookup_empty.
      by intros u []%not_elem_of_empty.
    - eapply valid_add; try done.
      + split; [done|]. intros x ?. apply Hgrounded, elem_of_add. by right.
      + apply Hgrounded, elem_of_add. by left.
      + intros Y HY ?. apply (IH Y HY). split; [done|]. intros x ?%HY. auto.
  Qed.

  Theorem grounded_valid_below U : grounded_prefix E U → valid_below P main E U.
  Proof using Hset. intros [_ ?] Y ??. apply grounded_valid. split; auto. Qed.
End replay.
