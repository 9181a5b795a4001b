(** The graph of one atomic phase on its own. A committed write may feed an operation before
    anything is known of its role, or of how it is ordered with the [begin_atomic], so the execution
    itself need not be an atomic location trace. Cutting out the phase's events [A] and the first
    writes [B] of its cells, labelling them anew, and ordering [A] after [B] gives one. *)
From Tied.soundness.simulation Require Export happens_before.
From Tied.spec Require Export trace.

Section isolate.
  Context (G : graph) (lab : event → label) (B A : gset event).
  Notation inside e := (e ∈ B ∨ e ∈ A).

  Definition isolated : graph := {|
    g_lab := map_imap (λ e _, if decide (inside e) then Some (lab e) else None) (g_lab G);
    g_rf := filter (λ p, p.2 ∈ A) (g_rf G);
    g_mo := filter (λ p, inside p.1 ∧ p.2 ∈ A) (g_mo G);
    g_asw := list_to_set
      (pairs_where (λ x y, y ∈ A ∧ (x ∈ B ∨ x ∈ A ∧ hb G x y)) (elements (B ∪ A)));
  |}.

  Record phase : Prop := {
    phase_consistent : consistent G;
    phase_first b : b ∈ B → ∃ l v, g_lab G !! b = Some l ∧ lab_written l = Some v ∧
      lab b = Label (lab_loc l) (Write Na v) 0;
    phase_alike e : e ∈ A → ∃ l, g_lab G !! e = Some l ∧ alike l (lab e);
    phase_after b e : b ∈ B → e ∈ A → b ≠ e ∧ ¬ hb G e b ∧ ¬ mo G e b;
    phase_apart b b' : b ∈ B → b' ∈ B → ¬ mo G b b';
    phase_reads w r : r ∈ A → rf G w r → inside w;
  }.

  Lemma isolated_rf w r : rf isolated w r ↔ r ∈ A ∧ rf G w r.
  Proof. unfold rf; simpl. by rewrite elem_of_filter. Qed.
  Local Lemma isolated_mo x y : mo isolated x y ↔ (inside x ∧ y ∈ A) ∧ mo G x y.
  Proof. unfold mo; simpl. by rewrite elem_of_filter. Qed.
  Local Lemma isolated_asw x y : asw isolated x y ↔ y ∈ A ∧ (x ∈ B ∨ x ∈ A ∧ hb G x y).
  Proof.
    unfold asw; simpl. rewrite elem_of_list_to_set, elem_of_pairs_where; [done|].
    rewrite !elem_of_elements, !elem_of_union. tauto.
  Qed.

  Lemma isolated_begin b e : b ∈ B → e ∈ A → hb isolated b e.
  Proof. intros. apply asw_hb, isolated_asw. auto. Qed.

  Context (Hphase : phase).
  Local Set Default Proof Using "Hphase".
  Let Hcon := phase_consistent Hphase.

  Local Lemma inside_label e : inside e → ∃ l, g_lab G !! e = Some l ∧
    lab_loc (lab e) = lab_loc l ∧ lab_written (lab e) = lab_written l.
  Proof.
    intros [(l & v & ? & ? & ->)%(phase_first Hphase)|(l & ? & [])%(phase_alike Hphase)];
      by exists l.
  Qed.

  Lemma isolated_label e : inside e → g_lab isolated !! e = Some (lab e).
  Proof.
    intros He. destruct (inside_label e He) as (l & Hl & _). simpl.
    rewrite map_lookup_imap, Hl. simpl. by apply decide_True.
  Qed.

  Local Lemma isolated_lookup e l : g_lab isolated !! e = Some l → inside e ∧ l = lab e.
  Proof.
    simpl. rewrite map_lookup_imap. intros (_ & _ & Hl)%bind_Some. case_decide; naive_solver.
  Qed.

  Local Lemma isolated_in_graph e : in_graph isolated e → inside e ∧ in_graph G e.
  Proof.
    intros [l [He _]%isolated_lookup]. destruct (inside_label e He) as (l' & ? & _).
    split; [done|by exists l'].
  Qed.

  Lemma isolated_has P `{HP : !Visible P} e :
    has isolated P e → (∀ x v, P (Label x (Write Na v) 0) = false) → e ∈ A ∧ has G P e.
  Proof.
    intros (l & [[He|He] ->]%isolated_lookup & Htrue) Hfalse.
    - destruct (phase_first Hphase e He) as (l & v & _ & _ & Hl). by rewrite Hl, Hfalse in Htrue.
    - destruct (phase_alike Hphase e He) as (l & ? & Halike%HP). split; [done|]. exists l.
      by rewrite <-Halike.
  Qed.

  Local Lemma isolated_write e : has isolated is_write e ↔ inside e ∧ has G is_write e.
  Proof.
    assert (inside e → has isolated is_write e ↔ has G is_write e) as Hsame.
    { intros He. destruct (inside_label e He) as (l & Hl & _ & Hwritten).
      rewrite (has_label _ _ _ _ Hl), (has_label _ _ _ _ (isolated_label e He)).
      unfold is_write. by rewrite Hwritten. }
    split; [|tauto]. intros Hwrite.
    destruct (isolated_in_graph e (has_in_graph _ _ _ Hwrite)). tauto.
  Qed.

  Local Lemma isolated_same_loc x y : inside x → inside y → same_loc isolated x y ↔ same_loc G x y.
  Proof.
    intros Hx Hy. unfold same_loc. rewrite !isolated_label by done.
    destruct (inside_label x Hx) as (lx & -> & ? & _), (inside_label y Hy) as (ly & -> & ? & _).
    split; intros (? & ? & [= <-] & [= <-] & ?); eexists _, _; split_and!; try done; congruence.
  Qed.

  Local Lemma isolated_po x y : po isolated x y → po G x y.
  Proof. by intros ([_ ?]%isolated_in_graph & [_ ?]%isolated_in_graph & ?). Qed.

  Local Lemma isolated_sw x y : sw isolated x y → sw G x y.
  Proof.
    assert (∀ P e, has isolated P e → Visible P → (∀ x v, P (Label x (Write Na v) 0) = false) →
      has G P e) as Hhas by (intros; by eapply isolated_has).
    intros (w & r & [? Hhead] & Hrf & [? Htail]). exists w, r. split_and!.
    - split; [|destruct Hhead as [|(?&?%isolated_po&?)]; [by left|right; split_and!]];
        try done; apply Hhas; done || apply _.
    - revert Hrf. apply (tc_congruence id). by intros ?? [_ ?]%isolated_rf.
    - split; [|destruct Htail as [|(?&?%isolated_po&?)]; [by left|right; split_and!]];
        try done; apply Hhas; done || apply _.
  Qed.

  Local Lemma isolated_hb_cases x y :
    hb isolated x y → inside x ∧ inside y ∧ (hb G x y ∨ x ∈ B ∧ y ∈ A).
  Proof.
    assert (∀ x y, po isolated x y ∨ sw isolated x y ∨ asw isolated x y →
      inside x ∧ inside y ∧ (hb G x y ∨ x ∈ B ∧ y ∈ A)) as Hedge.
    { intros x' y' [Hpo|[Hsw|?%isolated_asw]]; [| |tauto].
      - split_and!; [apply isolated_in_graph, Hpo..|]. left. by apply po_hb, isolated_po.
      - split_and!; [..|left; by apply sw_hb, isolated_sw];
          destruct Hsw as (?&?& [? _] & _ & [? _]); by eapply isolated_in_graph, has_in_graph. }
    induction 1 as [x y ?%Hedge|x y z Hxy%Hedge _ IH]; [done|].
    pose proof (hb_trans G x y z). pose proof (phase_after Hphase y x).
    pose proof (phase_after Hphase z y). pose proof (phase_after Hphase y y). tauto.
  Qed.

  Lemma isolated_hb x y : x ∈ A → y ∈ A → hb isolated x y ↔ hb G x y.
  Proof.
    intros Hx Hy. split; [|intros ?; apply asw_hb, isolated_asw; auto].
    intros (_ & _ & [|[Hfirst _]])%isolated_hb_cases; [done|].
    by destruct (phase_after Hphase x x Hfirst Hx).
  Qed.

  Local Lemma isolated_fr r x : fr isolated r x → x ∈ A ∧ fr G r x.
  Proof.
    intros (? & w & [_ ?]%isolated_rf & [[_ ?] ?]%isolated_mo). split_and!; [|split]; eauto.
  Qed.

  Local Lemma isolated_eco x y : eco isolated x y → y ∈ A ∧ eco G x y.
  Proof.
    assert (∀ x y, rf isolated x y ∨ mo isolated x y ∨ fr isolated x y →
      y ∈ A ∧ (rf G x y ∨ mo G x y ∨ fr G x y)) as Hedge.
    { intros x' y' [?%isolated_rf|[?%isolated_mo|?%isolated_fr]]; tauto. }
    induction 1 as [x y [??]%Hedge|x y z [_ ?]%Hedge _ [??]]; (split; [done|]);
      [by apply tc_once|by eapply tc_l].
  Qed.

  Local Lemma isolated_well_formed : well_formed isolated.
  Proof.
    pose proof (con_wf G Hcon) as Hwf. split.
    - intros e l [[He|He] ->]%isolated_lookup.
      + by destruct (phase_first Hphase e He) as (? & ? & _ & _ & ->).
      + destruct (phase_alike Hphase e He) as (l & ? & [_ -> _ _ -> _]). by eapply (wf_result G).
    - intros w r [Hr Hrf]%isolated_rf. pose proof (phase_reads Hphase w r Hr Hrf) as Hw.
      exists (lab w), (lab r). rewrite !isolated_label by auto.
      destruct (wf_rf G Hwf w r Hrf) as (lw & lr & ? & ? & ? & ? & ?).
      destruct (inside_label w Hw) as (? & ? & ? & ?), (phase_alike Hphase r Hr) as (? & ? & []).
      split_and!; congruence.
    - intros w w' r [_ ?]%isolated_rf [_ ?]%isolated_rf. by eapply (rf_unique G).
    - intros x y [[??] (?&?&?)%(wf_mo G Hwf)]%isolated_mo.
      rewrite !isolated_write, isolated_same_loc by auto. auto 6.
    - intros x [_ ?]%isolated_mo. by eapply (wf_mo_irrefl G).
    - intros x y z [[? _] ?]%isolated_mo [[_ ?] ?]%isolated_mo.
      apply isolated_mo. split; [done|by eapply (wf_mo_trans G)].
    - assert (∀ x y, inside x → inside y → mo G x y → mo isolated x y) as Hmo.
      { intros x y ???. apply isolated_mo. pose proof (phase_after Hphase y x).
        pose proof (phase_apart Hphase x y). tauto. }
      intros x y [??]%isolated_write [??]%isolated_write ?%isolated_same_loc; [|done..].
      destruct (wf_mo_total G Hwf x y) as [?|[?|?]]; auto.
    - intros x y ?%isolated_asw. split; eexists; apply isolated_label; tauto.
  Qed.

  Lemma isolated_consistent : consistent isolated.
  Proof.
    split.
    - apply isolated_well_formed.
    - intros r [? [w ?]%(con_rf_complete G Hcon)]%(isolated_has is_read); [|done]. exists w.
      by apply isolated_rf.
    - intros x (_ & _ & [?|[Hfirst Hx]])%isolated_hb_cases; [by eapply hb_irrefl|].
      by destruct (phase_after Hphase x x Hfirst Hx).
    - intros x y (_ & _ & [?|[Hfirst _]])%isolated_hb_cases [Hx ?]%isolated_eco;
        [by eapply (con_coherence G)|by destruct (phase_after Hphase x x Hfirst Hx)].
    - intros w u [??]%isolated_rf [_ ?]%isolated_write. apply isolated_mo.
      split_and!; [by eapply phase_reads|done|by apply Hcon].
    - intros u x [_ ?]%isolated_fr [_ ?]%isolated_mo. by eapply (con_atomicity G).
  Qed.
End isolate.
