(** The main lemma of both theorems: every execution prefix whose events are grounded is valid. *)
From Tied.soundness.simulation Require Export phase_witness.

Definition grounded_prefix (E : execution) (X : gset event) : Prop :=
  is_prefix E X ∧ ∀ e, e ∈ X → grounded E e.

Section replay.
  Context {P : program} {main : cmd} {E : execution} (Hset : loose_setting P main E).
  Let Hsafe := loose_safe _ _ _ Hset.
  Let Hgen := loose_outlined _ _ _ Hset.
  Let Hcon := loose_consistent _ _ _ Hset.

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
      destruct (available_step S e.1 o v ω) as [ω' ?]; [eauto using grounded_enabled..|].
      exists ω'. split; [done|]. eapply (next_consistent (X:=X) (b:=b)); [split|..];
        eauto using below_valid, grounded_atomic.
    Qed.

    Local Lemma access_steps a b x k :
      does E e (At a k) → holds E X a b x → ready e.1 k x →
      ∃ y, cell_step e.1 k (Some x) y ∧ (overwrites k → leaves k y).
    Proof.
      intros Hdoes Hholds Hready.
      assert (hb E b e) by (eapply holds_before; eauto using below_valid; apply HX).
      destruct k as [|v|v| |S v|v|o v], x as [w| |S' ω| | |]; try done.
      - assert (v = w) as -> by (by eapply (plain_value Hset X a b w e (Loaded v))).
        eexists. by split; [constructor|].
      - eexists. by split; [constructor|].
      - eexists. by split; [constructor|].
      - assert (v = w) as -> by (by eapply (plain_value Hset X a b w e (Began S v))).
        simpl in Hready. subst w. eexists. by split; [constructor|].
      - eexists. by split; [constructor|].
      - eexists. by split; [constructor|].
      - destruct (operation_steps a b o v S' ω) as (ω' & ? & ?); [done..|].
        eexists. split; [by constructor|done].
    Qed.

    Local Lemma access_holds h a k :
      executed P main E X h → describes E X h → does E e (At a k) →
      ∃ b y, cell_step e.1 k (h !! a) y ∧ holds E ({[e]} ∪ X) a b y.
    Proof.
      intros Hrun Hh Hdoes. pose proof below_valid. destruct HX.
      pose proof (λ u, visitor_before Hset X u e a k) as Hvisitors.
      destruct (next_cell Hset X h e a k) as [(v & -> & -> & Hfresh)|(b & x & -> & Hholds & ?)];
        [done..| |].
      { exists e, (Plain v). split; [constructor|]. eapply holds_overwrite; try done.
        - intros u Hu [?|?]; [by destruct (Hfresh u)|by auto].
        - exists e, v. rewrite elem_of_add. auto. }
      destruct (access_steps a b x k) as (y & Hstep & Hleaves); [done..|].
      assert (overwrites k ∨ ¬ overwrites k) as [?|?] by (destruct k; simpl; tauto).
      - exists e, y. split; [done|]. apply (holds_overwrite E X a e k y Hcon Hdoes); [by auto|..].
        + intros u ? [[ku ?]|?]; [eapply before_next; eauto|by auto].
        + destruct (holds_allocated _ _ _ _ _ Hholds) as (d & v & ? & ?).
          exists d, v. rewrite elem_of_add. auto.
        + by destruct Hstep.
      - exists b, y. split; [done|].
        eapply holds_keep; try done; [by eapply holds_before|apply Hnext].
    Qed.

    Lemma valid_add f : does E e f → no_hole P E e → valid P main E ({[e]} ∪ X).
    Proof.
      intros Hdoes ?. destruct HX. destruct (below_valid X) as (h & Hrun & Hh); [done..|].
      destruct f as [|t c|a k].
      1, 2: exists h; split; [by eauto using executed_started, executed_forked|].
      1, 2: apply (describes_add E X h h e Hh (proj1 Hh)); left; split_and!;
        [done|intros [k ?]|intros (? & ? & ? & ? & _)]; same_does.
      destruct (access_holds h a k) as (b & y & ? & ?); [done..|].
      pose proof (next_claims Hset X h e a k Hrun Hdoes Hnext) as Hclaims.
      exists (accessed h a k y). split; [by eapply executed_access|].
      apply (describes_add E X h _ e Hh); [eapply lends_accessed; [apply Hh|done..]|].
      intros a'. destruct (decide (a = a')) as [<-|Hne].
      { right. unfold accessed. rewrite lookup_insert_eq. eauto. }
      assert (¬ touches E e a') by (intros [k' ?]; same_does).
      destruct (accessed_elsewhere h a k y a') as [?|(c & g & Hc & -> & ? & Hkind)]; [done..| |].
      - left. split_and!; [done..|]. intros (a0 & o & v & ? & ? & <-). exists a0.
        by eapply (next_lent Hset X h e).
      - right. destruct (describes_cell E X h a' c Hh Hc) as [m ?]. exists m, g. split; [done|].
        apply holds_elsewhere; [|done..]. eapply holds_borrow; [done| |done].
        destruct Hkind as [->|]; [by left|by right].
    Qed.
  End step.

  Lemma whole_valid U : grounded_prefix E U → (∀ e, e ∈ U → no_hole P E e) → valid P main E U.
  Proof using Hset.
    induction U as [U IH] using (well_founded_induction set_wf). intros [HU Hgrounded] Hwhole.
    destruct (prefix_last E Hcon U HU) as [->|(X & e & -> & ? & ? & [f ?]%in_graph_does)].
    - exists ∅. split; [by apply executed_empty|]. split; [intros ????; by rewrite lookup_empty|].
      intros a. rewrite lookup_empty. by intros u []%not_elem_of_empty.
    - eapply valid_add; try done.
      + split; [done|]. intros x ?. apply Hgrounded, elem_of_add. by right.
      + apply Hgrounded, elem_of_add. by left.
      + intros Y HY ?. apply (IH Y HY); [split; [done|]|]; intros x ?%HY; auto.
      + apply Hwhole, elem_of_add. by left.
  Qed.

  Lemma whole_valid_below U :
    grounded_prefix E U → (∀ e, e ∈ U → no_hole P E e) → valid_below P main E U.
  Proof using Hset. intros [_ ?] ? Y ??. apply whole_valid; [split|]; auto. Qed.
End replay.

Theorem grounded_valid_below {P main E} (Hset : setting P main E) U :
  grounded_prefix E U → valid_below P main E U.
Proof. intros. apply (whole_valid_below Hset); [done|]. intros e _. unfold no_hole. apply Hset. Qed.

Lemma grounded_valid {P main E} (Hset : setting P main E) U :
  grounded_prefix E U → valid P main E U.
Proof. intros HU. by apply (grounded_valid_below Hset U HU), HU. Qed.
