(** Boolean checkers that are equivalent to consistency and to race freedom. They are meant for
    [vm_compute]. *)
From Tied.checker Require Export relations.

Section all_pairs.
  Context `{Countable A} (P : A → A → Prop) `{∀ a b, Decision (P a b)}.

  Definition all_pairs (l : list (A * A)) : bool := forallb (λ p, bool_decide (P p.1 p.2)) l.
  Definition all_linked (m : gmap A (gset A)) : bool :=
    bool_decide (map_Forall (λ a, set_Forall (P a)) m).

  Lemma all_pairs_spec (R : relation A) l :
    (∀ a b, (a, b) ∈ l ↔ R a b) → all_pairs l = true ↔ ∀ a b, R a b → P a b.
  Proof.
    intros HR. unfold all_pairs. rewrite forallb_forall. setoid_rewrite <-elem_of_list_In.
    setoid_rewrite bool_decide_eq_true. split.
    - intros Hall a b ?%HR. by apply (Hall (a, b)).
    - intros Hall [a b] ?%HR. by apply Hall.
  Qed.

  Lemma all_linked_spec (R : relation A) m :
    (∀ a b, linked m a b ↔ R a b) → all_linked m = true ↔ ∀ a b, R a b → P a b.
  Proof.
    unfold all_linked, linked, successors. intros HR. rewrite bool_decide_eq_true. split.
    - intros Hall a b Hab%HR. destruct (m !! a) eqn:Ha; [by eapply Hall|set_solver].
    - intros Hall a X Ha b Hb. apply Hall, HR. by rewrite Ha.
  Qed.
End all_pairs.

Section checker.
  Context (G : graph).

  Definition results_ok : Prop :=
    map_Forall (λ _ l, is_read l = false → lab_result l = 0%Z) (g_lab G).
  Definition reads_value (w r : event) : Prop :=
    ∃ lw, g_lab G !! w = Some lw ∧ ∃ lr, g_lab G !! r = Some lr ∧
      is_read lr = true ∧ lab_loc lw = lab_loc lr ∧ lab_written lw = Some (lab_result lr).
  Definition rival_writes (a b : event) : Prop :=
    has G is_write a ∧ has G is_write b ∧ same_loc G a b.

  Local Instance results_ok_dec : Decision results_ok := map_Forall_dec _ _.
  Local Instance reads_value_dec w r : Decision (reads_value w r).
  Proof. apply some_dec; intros lw. apply some_dec, _. Defined.
  Local Instance rival_writes_dec a b : Decision (rival_writes a b).
  Proof. unfold rival_writes. apply _. Defined.

  Definition well_formedb : bool :=
    let rfs := rf_pairs G in
    let mos := mo_pairs G in
    let m := tabulate mos in
    bool_decide results_ok &&
    all_pairs reads_value rfs &&
    all_pairs (λ w r, Forall (λ p : event * event, p.2 = r → w = p.1) rfs) rfs &&
    all_pairs rival_writes mos &&
    all_pairs (λ a b, a ≠ b) mos &&
    all_pairs (λ a b, set_Forall (linked m a) (successors m b)) mos &&
    all_pairs (λ a b, a = b ∨ linked m a b ∨ linked m b a) (pairs_where rival_writes (events G)) &&
    all_pairs (λ a b, in_graph G a ∧ in_graph G b) (asw_pairs G).

  Local Lemma linked_mo a b : linked (tabulate (mo_pairs G)) a b ↔ mo G a b.
  Proof. by rewrite linked_tabulate, elem_of_mo_pairs. Qed.

  Local Lemma elem_of_rivals a b : (a, b) ∈ pairs_where rival_writes (events G) ↔ rival_writes a b.
  Proof.
    apply elem_of_pairs_where. rewrite !elem_of_events.
    by intros (?%has_in_graph & ?%has_in_graph & _).
  Qed.

  Lemma well_formedb_spec : well_formedb = true ↔ well_formed G.
  Proof.
    unfold well_formedb; cbv zeta. rewrite !andb_true_iff, bool_decide_eq_true.
    rewrite !(all_pairs_spec _ _ _ (elem_of_rf_pairs G)).
    rewrite !(all_pairs_spec _ _ _ (elem_of_mo_pairs G)), (all_pairs_spec _ _ _ elem_of_rivals),
      (all_pairs_spec _ _ _ (elem_of_asw_pairs G)).
    split.
    - intros [[[[[[[Hresult Hvalue] Hunique] Hmo] Hirrefl] Htrans] Htotal] Hasw]. split; try done.
      + intros w r (lw & ? & lr & ?)%Hvalue. eauto.
      + intros w w' r Hw%Hunique Hw'%elem_of_rf_pairs.
        by apply (proj1 (Forall_forall _ _) Hw (w', r)).
      + intros a Ha. by apply (Hirrefl a a).
      + intros a b c Hab Hbc%linked_mo. by apply linked_mo, (Htrans a b).
      + intros a b ???. rewrite <-!linked_mo. by apply Htotal.
    - intros [Hresult Hvalue Hunique Hmo Hirrefl Htrans Htotal Hasw]. split_and!; try done.
      + intros w r (lw & lr & ? & ?)%Hvalue. exists lw. eauto.
      + intros w r Hw. apply Forall_forall. intros [w' r'] ?%elem_of_rf_pairs [= ->]. eauto.
      + intros a b Hab ->. by apply (Hirrefl b).
      + intros a b Hab c Hbc%linked_mo. apply linked_mo. eauto.
      + intros a b (?&?&?). rewrite !linked_mo. by apply Htotal.
  Qed.

  Definition rf_completeb : bool :=
    let readers := (rf_pairs G).*2 in
    bool_decide (Forall (λ r, has G is_read r → r ∈ readers) (events G)).

  Local Lemma rf_completeb_spec : rf_completeb = true ↔ ∀ r, has G is_read r → ∃ w, rf G w r.
  Proof.
    unfold rf_completeb; cbv zeta. rewrite bool_decide_eq_true, Forall_forall. split.
    - intros Hall r Hr. assert (r ∈ (rf_pairs G).*2) as ([w ?] & -> & Hw)%elem_of_list_fmap.
      { apply Hall, Hr. by eapply elem_of_events, has_in_graph. }
      exists w. by apply elem_of_rf_pairs.
    - intros Hall r _ [w Hw%elem_of_rf_pairs]%Hall. by apply (elem_of_list_fmap_1 snd _ (w, r)).
  Qed.

  Definition consistentb : bool :=
    let m := tabulate (mo_pairs G) in
    let ecos := eco_table G in
    well_formedb && rf_completeb &&
    all_linked (λ a b, a ≠ b ∧ ¬ linked ecos b a) (hb_table G) &&
    all_pairs (λ w u, has G is_write u → linked m w u) (rf_pairs G) &&
    all_pairs (λ u b, ¬ linked m b u) (fr_pairs G).

  Theorem consistentb_spec : consistentb = true ↔ consistent G.
  Proof.
    unfold consistentb; cbv zeta.
    rewrite !andb_true_iff, well_formedb_spec, rf_completeb_spec,
      (all_linked_spec _ _ _ (linked_hb G)), (all_pairs_spec _ _ _ (elem_of_rf_pairs G)),
      (all_pairs_spec _ _ _ (elem_of_fr_pairs G)).
    setoid_rewrite linked_mo. setoid_rewrite linked_eco. split.
    - intros [[[[Hwf Hcomplete] Hhb] Hrmw] Hatomic]. split; try done.
      + by intros a [? _]%Hhb.
      + by intros a b [_ ?]%Hhb.
    - intros [Hwf Hcomplete Hirrefl Hcoherent Hrmw Hatomic]. split_and!; try done.
      intros a b Hab. split; [intros ->; by apply (Hirrefl b)|auto].
  Qed.

  Definition hbb : event → event → bool := let m := hb_table G in λ a b, bool_decide (linked m a b).

  Lemma hbb_spec a b : hbb a b = true ↔ hb G a b.
  Proof. unfold hbb; cbv zeta. by rewrite bool_decide_eq_true, linked_hb. Qed.

  (** Every race, in both directions. *)
  Definition races : list (event * event) :=
    let m := hb_table G in
    pairs_where (λ a b, conflict G a b ∧ ¬ linked m a b ∧ ¬ linked m b a) (events G).

  Lemma elem_of_races a b : (a, b) ∈ races ↔ race G a b.
  Proof.
    unfold races, race; cbv zeta. rewrite elem_of_pairs_where; [by rewrite !linked_hb|].
    rewrite !elem_of_events. intros [(_ & (la & lb & ? & ? & _) & _) _]. by split; eexists.
  Qed.

  Definition raceb (a b : event) : bool := bool_decide ((a, b) ∈ races).
  Definition race_freeb : bool := if races then true else false.

  Lemma raceb_spec a b : raceb a b = true ↔ race G a b.
  Proof. unfold raceb. by rewrite bool_decide_eq_true, elem_of_races. Qed.

  Theorem race_freeb_spec : race_freeb = true ↔ race_free G.
  Proof.
    unfold race_freeb, race_free. setoid_rewrite <-elem_of_races. destruct races as [|[a b] l].
    - split; [|done]. intros _ a b. apply not_elem_of_nil.
    - split; [done|]. intros Hfree. destruct (Hfree a b). left.
  Qed.

  Global Instance consistent_dec : Decision (consistent G).
  Proof.
    refine (cast_if (decide (consistentb = true))); abstract by rewrite <-consistentb_spec.
  Defined.
  Global Instance race_free_dec : Decision (race_free G).
  Proof.
    refine (cast_if (decide (race_freeb = true))); abstract by rewrite <-race_freeb_spec.
  Defined.
End checker.
