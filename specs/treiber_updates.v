(** The pushes and takes in a trace of the stack's head, and what each event does to the bags. *)
From Gen Require Export spec_head.
Local Open Scope Z_scope.

Notation bag ω b n := (tally ω (indexed b n)).

(** 0, or one more than the successor of the node [n]. *)
Definition link (ω : total spec'head) (n : Z) : Z := bag ω "linked" n - bag ω "unlinked" n.
(** The rights to take out the node [n]. *)
Definition claims (ω : total spec'head) (n : Z) : Z := bag ω "first" n + bag ω "open" n.
(** 0 is no node. *)
Definition only (n amount j : Z) : Z := if (j =? n) && negb (j =? 0) then amount else 0.

Section updates.
  Context {T : trace} (Htrace : is_trace spec'head T).
  Notation G := (tr_graph T).
  Notation E := (tr_events T).
  Notation labelled a o v := (g_lab G !! a = Some (Label (tr_loc T) o v)).
  Local Set Default Proof Using "Htrace".

  Let Hconsistent : consistent G := trace_consistent _ _ Htrace.
  Let Hwf : well_formed G := con_wf G Hconsistent.

  Definition pushes (a : event) (old new : Z) : Prop :=
    labelled a (As 0 "push" [] (Cas Rel Rlx old new)) old ∧ 0 ≤ old ∧ 1 ≤ new.
  Definition takes (a : event) (old : Z) : Prop :=
    labelled a (As 0 "take_all" [] (Rmw Acq Xchg 0)) old.
  Definition updates (a : event) (old new : Z) : Prop := pushes a old new ∨ takes a old ∧ new = 0.

  Local Lemma updates_label u old new : updates u old new → ∃ l, g_lab G !! u = Some l ∧
    lab_loc l = tr_loc T ∧ op_cell (lab_op l) = 0%nat ∧ is_read l = true ∧ lab_result l = old ∧
    lab_written l = Some new.
  Proof.
    intros [[Hl _]|[Hl ->]]; eexists; split_and!; try exact Hl; try done.
    unfold lab_written; simpl. by rewrite Z.eqb_refl.
  Qed.

  Lemma updates_once u old new old' new' :
    updates u old new → updates u old' new' → old = old' ∧ new = new'.
  Proof. intros (l & ? & ?)%updates_label (l' & ? & ?)%updates_label. naive_solver congruence. Qed.

  Local Lemma labels a : a ∈ E → ∃ o v, labelled a o v ∧ is_Some (tb_pre table'head o).
  Proof.
    intros ([loc o v] & Hl & Hloc & Hpre)%(trace_event _ _ Htrace). exists o, v.
    split; [|by apply table_spec_listed]. unfold op_loc in Hloc.
    rewrite (one_cell_first spec'head _ Hpre) in Hloc. simpl in Hloc. by subst.
  Qed.

  (** Only a push writes an address. *)
  Lemma source u n new :
    u ∈ E → updates u n new → n ≠ 0 → ∃ p old, p ∈ E ∧ rf G p u ∧ pushes p old n.
  Proof.
    intros Hu (l & Hl & _ & _ & Hreads & <- & _)%updates_label Hn.
    destruct (con_rf_complete G Hconsistent u) as [p Hrf]; [by exists l|].
    destruct (wf_rf G Hwf p u Hrf) as (lp & l' & Hp & ? & _ & _ & Hwritten).
    assert (l' = l) as -> by congruence.
    destruct (trace_reads _ _ Htrace p u Hu Hrf) as [Hin| ->]; cycle 1.
    { rewrite (trace_init _ _ Htrace) in Hp. injection Hp as <-. by injection Hwritten. }
    destruct (labels p Hin) as (o & v & Hlabel & Ho). rewrite Hlabel in Hp. injection Hp as <-.
    exists p, v. do 2 (split; [done|]). revert o Ho Hlabel Hwritten. unfold lab_written.
    refine (operations'head _ _ _ _ _ _); simpl; try done; [|congruence].
    intros old new' ? Hlabel. destruct (Z.eqb_spec v old) as [->|]; [|done].
    intros [= <-]. split; [done|lia].
  Qed.

  Lemma one_reader p u u' old new old' new' :
    rf G p u → rf G p u' → updates u old new → updates u' old' new' → u = u'.
  Proof.
    intros Hrf Hrf' (l & Hl & ? & _ & _ & _ & Hw)%updates_label.
    intros (l' & Hl' & ? & _ & _ & _ & Hw')%updates_label.
    assert (has G is_write u) by (exists l; unfold is_write; by rewrite Hw).
    assert (has G is_write u') by (exists l'; unfold is_write; by rewrite Hw').
    destruct (decide (u = u')) as [|Hne]; [done|exfalso].
    destruct (wf_mo_total G Hwf u u') as [|[Hmo|Hmo]]; try done.
    - exists l, l'. split_and!; congruence.
    - apply (con_atomicity G Hconsistent u' u); [|done]. split; [done|].
      exists p. split; [done|by apply (con_rmw_order G Hconsistent)].
    - apply (con_atomicity G Hconsistent u u'); [|done]. split; [done|].
      exists p. split; [done|by apply (con_rmw_order G Hconsistent)].
  Qed.

  (** A take acquires each push whose release sequence it reads. *)
  Lemma synchronises p old new t n : pushes p old new → takes t n → tc (rf G) p t → hb G p t.
  Proof.
    intros [Hp _] Ht Hpath. apply tc_once. right; left. exists p, t.
    split_and!; [split; [|by left]|done|split; [|by left]]; eexists; (split; [done|]); [|done].
    unfold is_rel, lab_mode; simpl. by rewrite Z.eqb_refl.
  Qed.

  Inductive effect (a : event) (link claims link' claims' : Z → Z) : Prop :=
    | Idle (no_push : ∀ old new, ¬ pushes a old new)
        (counts : ∀ j, link' j = link j ∧ claims' j = claims j)
    | Push old n (push : pushes a old n) (allowed : link n = 0)
        (counts : ∀ j, link' j = link j + only n (old + 1) j ∧ claims' j = claims j)
    | Take n (take : takes a n)
        (counts : ∀ j, link' j = link j ∧ claims' j = claims j + only n 1 j)
    | Follow n next (no_push : ∀ old new, ¬ pushes a old new)
        (node : n ≠ 0) (held : 1 ≤ claims n) (allowed : link n = next + 1)
        (counts : ∀ j, link' j = link j - only n (next + 1) j ∧
                       claims' j = claims j - only n 1 j + only next 1 j).

  Local Lemma step_counts t o v (ω ω' : total spec'head) : tied_step t o v ω ω' →
    ∃ pre post, tb_pre table'head o = Some pre ∧ tb_post table'head o v = Some post ∧
      guard'head o (tally ω) = true ∧
      ∀ k, amount pre k ≤ tally ω k ∧ tally ω' k = tally ω k - amount pre k + amount post k.
  Proof.
    intros (Hguard & pre' & post' & frame & Hpre & Hpost & Hω & ->)%tied_step_iff.
    change (guard'head o (tally ω) = true) in Hguard.
    cbn [spec_pre spec_post spec'head table_spec] in Hpre, Hpost. destruct (op_fits _ o); [|done].
    apply fmap_Some in Hpre as (pre & ? & ->). apply fmap_Some in Hpost as (post & ? & ->).
    exists pre, post. split_and!; [done..|]. intros k. pose proof (tally_nonneg frame k).
    unfold spec'head in *. rewrite Hω, !tally_op, !tally_tie. lia.
  Qed.

  Local Ltac count_bags Hcounts :=
    intros j; unfold link, claims, only; rewrite !(proj2 (Hcounts _)); cbn [amount]; compare_keys;
    repeat case_match; lia.
  Local Ltac no_push Hlabel := intros ?? [Hpush _]; rewrite Hlabel in Hpush; congruence.

  Lemma step_effect a l ω ω' : a ∈ E → g_lab G !! a = Some l →
    tied_step a.1 (lab_op l) (lab_result l) ω ω' →
    effect a (link ω) (claims ω) (link ω') (claims ω').
  Proof.
    intros (o & v & Hlabel & Ho)%labels Hl. rewrite Hlabel in Hl. injection Hl as <-.
    intros (pre & post & Hpre & Hpost & Hguard & Hcounts)%step_counts.
    cbn [lab_op lab_result] in *. revert o Ho Hlabel Hpre Hpost Hguard.
    refine (operations'head _ _ _ _ _ _).
    - intros Hlabel. rewrite pre'head'peek, post'head'peek. intros [= <-].
      destruct (0 <=? v); [intros [= <-] _|done]. apply Idle; [no_push Hlabel|count_bags Hcounts].
    - intros old n Hwhere Hlabel. rewrite pre'head'push, post'head'push, guard'head'push by done.
      intros [= <-]. destruct (Z.eqb_spec v old) as [->|].
      + intros [= <-] Hguard.
        apply (Push _ _ _ _ _ old n); [done|unfold link; lia|count_bags Hcounts].
      + destruct (_ && _); [intros [= <-] _|done]. apply Idle; [no_push Hlabel|count_bags Hcounts].
    - intros Hlabel. rewrite pre'head'take_all, post'head'take_all. intros [= <-] Hpost _.
      apply (Take _ _ _ _ _ v); [done|]. repeat case_match; simplify_eq; count_bags Hcounts.
    - intros n Hwhere Hlabel. rewrite pre'head'detach, post'head'detach by done.
      intros [= <-] [= <-] _. apply Idle; [no_push Hlabel|count_bags Hcounts].
    - intros n next Hwhere Hlabel.
      rewrite pre'head'follow, post'head'follow, guard'head'follow by done.
      intros [= <-] Hpost Hguard.
      apply (Follow _ _ _ _ _ n next); [no_push Hlabel|lia| |unfold link; lia|].
      + generalize (tally_nonneg ω (indexed "first" n)) (proj1 (Hcounts (indexed "open" n))).
        unfold claims. cbn [amount]. rewrite String.eqb_refl. lia.
      + repeat case_match; simplify_eq; count_bags Hcounts.
  Qed.
End updates.
