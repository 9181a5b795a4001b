(** The graph of one atomic phase on its own. A committed write may feed an operation before
    anything is known of how it is ordered with the [begin_atomic], so the execution itself need
    not be an atomic location trace. Cutting out the phase and ordering its events after the
    [begin_atomic] gives one. *)
From Tied.soundness.simulation Require Export happens_before.
From Tied.spec Require Export trace.

Section isolate.
  Context (G : graph) (a : loc) (v : Z) (b : event) (A : gset event).

  Definition isolated : graph := {|
    g_lab := <[b := Label a (Write Na v) 0]> (filter (λ p, p.1 ∈ A) (g_lab G));
    g_rf := filter (λ p, p.2 ∈ A) (g_rf G);
    g_mo := filter (λ p, (p.1 = b ∨ p.1 ∈ A) ∧ p.2 ∈ A) (g_mo G);
    g_asw := list_to_set
      (pairs_where (λ x y, y ∈ A ∧ (x = b ∨ x ∈ A ∧ hb G x y)) (b :: elements A));
  |}.

  Record phase : Prop := {
    phase_consistent : consistent G;
    phase_begin : ∃ l, g_lab G !! b = Some l ∧ lab_loc l = a ∧ lab_written l = Some v;
    phase_located e : e ∈ A → located G e a;
    phase_after e : e ∈ A → hb G b e ∨ mo G b e;
    phase_reads w r : r ∈ A → rf G w r → w = b ∨ w ∈ A;
  }.

  Local Lemma isolated_rf w r : rf isolated w r ↔ r ∈ A ∧ rf G w r.
  Proof. unfold rf; simpl. by rewrite elem_of_filter. Qed.
  Local Lemma isolated_mo x y : mo isolated x y ↔ ((x = b ∨ x ∈ A) ∧ y ∈ A) ∧ mo G x y.
  Proof. unfold mo; simpl. by rewrite elem_of_filter. Qed.
  Local Lemma isolated_asw x y : asw isolated x y ↔ y ∈ A ∧ (x = b ∨ x ∈ A ∧ hb G x y).
  Proof.
    unfold asw; simpl. rewrite elem_of_list_to_set, elem_of_pairs_where; [done|].
    rewrite !elem_of_cons, !elem_of_elements. tauto.
  Qed.

  Lemma isolated_begin : g_lab isolated !! b = Some (Label a (Write Na v) 0).
  Proof. apply lookup_insert_eq. Qed.

  Local Lemma isolated_lookup e l : g_lab isolated !! e = Some l →
    e = b ∧ l = Label a (Write Na v) 0 ∨ e ∈ A ∧ g_lab G !! e = Some l.
  Proof. simpl. intros [[<- <-]|[_ [??]%map_filter_lookup_Some]]%lookup_insert_Some; auto. Qed.

  Context (Hphase : phase).
  Let Hcon := phase_consistent Hphase.

  Local Lemma not_before_begin e : e ∈ A → ¬ hb G e b.
  Proof using Hphase.
    intros [?|?]%phase_after ?; [by eapply hb_asym|by eapply mo_not_hb|done].
  Qed.

  Lemma begin_not_in_phase : b ∉ A.
  Proof using Hphase.
    intros [?|?]%phase_after; [by eapply hb_irrefl|by eapply mo_asym|done].
  Qed.

  Lemma isolated_label e : e ∈ A → g_lab isolated !! e = g_lab G !! e.
  Proof using Hphase.
    intros He. pose proof begin_not_in_phase. simpl. rewrite lookup_insert_ne by congruence.
    destruct (phase_located Hphase e He) as (l & Hl & _). rewrite Hl.
    by apply map_filter_lookup_Some.
  Qed.

  Local Lemma isolated_in_graph e : in_graph isolated e → (e = b ∨ e ∈ A) ∧ in_graph G e.
  Proof using Hphase.
    destruct (phase_begin Hphase) as (l & ? & _).
    intros [l' [[-> _]|[??]]%isolated_lookup]; split; auto; by eexists.
  Qed.

  Local Lemma isolated_located e : e = b ∨ e ∈ A → located isolated e a.
  Proof using Hphase.
    intros [->|He]; [eexists; by rewrite isolated_begin|].
    unfold located. rewrite isolated_label by done. by apply Hphase.
  Qed.

  Lemma isolated_has P e :
    has isolated P e → P (Label a (Write Na v) 0) = false → e ∈ A ∧ has G P e.
  Proof.
    intros (l & [[_ ->]|[??]]%isolated_lookup & ?) ?; [congruence|]. split; [|exists l]; done.
  Qed.

  Local Lemma isolated_write e : has isolated is_write e ↔ (e = b ∨ e ∈ A) ∧ has G is_write e.
  Proof using Hphase.
    destruct (phase_begin Hphase) as (l & Hl & _ & Hv). split.
    - intros (l' & [[-> _]|[??]]%isolated_lookup & ?); (split; [by auto|]); [|by exists l'].
      exists l. unfold is_write. by rewrite Hv.
    - intros [[->|?] ?]; [eexists; by rewrite isolated_begin|].
      unfold has. by rewrite isolated_label.
  Qed.

  Local Lemma located_both e : e = b ∨ e ∈ A → located G e a.
  Proof using Hphase.
    intros [->|?]; [|by apply Hphase]. destruct (phase_begin Hphase) as (l &?&?&_). by exists l.
  Qed.

  Local Lemma isolated_po x y : po isolated x y → po G x y.
  Proof using Hphase. by intros ([_ ?]%isolated_in_graph & [_ ?]%isolated_in_graph & ?). Qed.

  Local Lemma isolated_sw x y : sw isolated x y → sw G x y.
  Proof using Hphase.
    assert (∀ P e, has isolated P e → P (Label a (Write Na v) 0) = false → has G P e)
      by (intros; by eapply isolated_has).
    intros (w & r & [? Hhead] & Hrf & [? Htail]). exists w, r. split_and!.
    - split; [by auto|]. destruct Hhead as [|(?&?%isolated_po&?)]; auto 6.
    - revert Hrf. apply (tc_congruence id). by intros ?? [_ ?]%isolated_rf.
    - split; [by auto|]. destruct Htail as [|(?&?%isolated_po&?)]; auto 6.
  Qed.

  Lemma isolated_hb x y : hb isolated x y ↔ y ∈ A ∧ (x = b ∨ x ∈ A ∧ hb G x y).
  Proof using Hphase.
    split; [|intros ?; by apply asw_hb, isolated_asw].
    assert (∀ x y, in_graph isolated x → in_graph isolated y → hb G x y →
      y ∈ A ∧ (x = b ∨ x ∈ A ∧ hb G x y)) as Hinside.
    { intros x' y' [Hx _]%isolated_in_graph [[->|?] _]%isolated_in_graph ?; [|tauto].
      destruct Hx as [->|?]; [by destruct (hb_irrefl G Hcon b)|by destruct (not_before_begin x')]. }
    assert (∀ x y, po isolated x y ∨ sw isolated x y ∨ asw isolated x y →
      y ∈ A ∧ (x = b ∨ x ∈ A ∧ hb G x y)) as Hedge.
    { intros x' y' [Hpo|[Hsw|?%isolated_asw]]; [| |done].
      - apply Hinside; [apply Hpo..|]. by apply po_hb, isolated_po.
      - apply Hinside; [..|by apply sw_hb, isolated_sw];
          destruct Hsw as (?&?& [? _] & _ & [? _]); by eapply has_in_graph. }
    induction 1 as [x y ?%Hedge|x y z [Hy Hx]%Hedge _ [? [->|[_ ?]]]]; [done| |].
    - by destruct begin_not_in_phase.
    - destruct Hx as [|[??]]; eauto using hb_trans.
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
  Proof using Hphase.
    pose proof (con_wf G Hcon) as Hwf. split.
    - intros e l [[_ ->]|[_ ?]]%isolated_lookup; [done|]. by eapply (wf_result G).
    - intros w r [Hr Hrf]%isolated_rf. rewrite (isolated_label r) by done.
      destruct (wf_rf G Hwf w r Hrf) as (lw & lr & Hlw & ? & ? & ? & ?).
      destruct (phase_reads Hphase w r Hr Hrf) as [->|?]; [|rewrite isolated_label; eauto 10].
      destruct (phase_begin Hphase) as (l &?&?&?). rewrite isolated_begin.
      eexists _, lr. split_and!; [done..|simpl; congruence|cbv [lab_written op_written lab_op]].
      congruence.
    - intros w w' r [_ ?]%isolated_rf [_ ?]%isolated_rf. by eapply (rf_unique G).
    - intros x y [[??] (?&?&_)%(wf_mo G Hwf)]%isolated_mo. rewrite !isolated_write.
      split_and!; eauto using located_same_loc, isolated_located.
    - intros x [_ ?]%isolated_mo. by eapply (wf_mo_irrefl G).
    - intros x y z [[? _] ?]%isolated_mo [[_ ?] ?]%isolated_mo.
      apply isolated_mo. split; [done|by eapply (wf_mo_trans G)].
    - assert (∀ x y, x = b ∨ x ∈ A → y = b ∨ y ∈ A → mo G x y → mo isolated x y) as Hmo.
      { intros x y Hx [->|?] Hxy; [exfalso|by apply isolated_mo].
        destruct Hx as [->|[?|?]%phase_after]; [..|done]; by (eapply mo_asym + eapply mo_not_hb). }
      intros x y [??]%isolated_write [??]%isolated_write _.
      destruct (mo_total G Hcon x y a) as [?|[?|?]]; auto using located_both.
    - intros x y [? Hx]%isolated_asw.
      destruct (isolated_located x) as (?&?&_); [tauto|].
      destruct (isolated_located y) as (?&?&_); [tauto|]. by split; eexists.
  Qed.

  Lemma isolated_consistent : consistent isolated.
  Proof using Hphase.
    pose proof begin_not_in_phase as Hb. split.
    - apply isolated_well_formed.
    - intros r [? [w ?]%(con_rf_complete G Hcon)]%isolated_has; [|done]. exists w.
      by apply isolated_rf.
    - intros x [? [->|[_ ?]]]%isolated_hb; [done|by eapply hb_irrefl].
    - intros x y [_ [->|[_ ?]]]%isolated_hb [??]%isolated_eco; [done|by eapply (con_coherence G)].
    - intros w u [??]%isolated_rf [_ ?]%isolated_write. apply isolated_mo.
      split_and!; [by eapply phase_reads|done|by apply Hcon].
    - intros u x [_ ?]%isolated_fr [_ ?]%isolated_mo. by eapply (con_atomicity G).
  Qed.

  Lemma isolated_trace S :
    v = spec_initial S → (∀ e l, e ∈ A → g_lab G !! e = Some l → is_Some (spec_pre S (lab_op l))) →
    is_trace S (Trace isolated a A b).
  Proof using Hphase.
    intros Hv Hpre. split; cbn [tr_graph tr_loc tr_events tr_init].
    - apply isolated_consistent.
    - rewrite <-Hv. apply isolated_begin.
    - intros e He. rewrite isolated_label by done.
      destruct (phase_located Hphase e He) as (l &?&?). eauto.
    - intros e He. apply isolated_hb. auto.
    - intros w r Hr [_ Hrf]%isolated_rf. destruct (phase_reads Hphase w r Hr Hrf); auto.
  Qed.
End isolate.
