(** The derived relations of an execution graph, computed. No lemma here assumes that the graph
    is well formed. *)
From Tied.checker Require Export closure.
From Tied.model Require Export graph.

Definition graph_of (labels : list (event * label)) (rf mo asw : list (event * event)) : graph :=
  Graph (list_to_map labels) (list_to_set rf) (list_to_set mo) (list_to_set asw).

(** Decides a statement about the content of an option. *)
Definition some_dec {A} (P : A → Prop) `{∀ x, Decision (P x)} (mx : option A) :
  Decision (∃ x, mx = Some x ∧ P x).
Proof.
  refine (match mx with Some x => cast_if (decide (P x)) | None => right _ end);
    abstract naive_solver.
Defined.

Section relations.
  Context (G : graph).

  Definition events : list event := (map_to_list (g_lab G)).*1.

  Lemma elem_of_events e : e ∈ events ↔ in_graph G e.
  Proof.
    unfold events. rewrite elem_of_list_fmap. split.
    - intros ([a l] & -> & Hl%elem_of_map_to_list). by exists l.
    - intros [l Hl]. exists (e, l). by rewrite elem_of_map_to_list.
  Qed.

  Lemma has_in_graph P e : has G P e → in_graph G e.
  Proof. intros (l & Hl & _). by exists l. Qed.

  Global Instance in_graph_dec e : Decision (in_graph G e) := is_Some_dec _.
  Global Instance has_dec P e : Decision (has G P e) := some_dec _ _.
  Global Instance same_loc_dec a b : Decision (same_loc G a b).
  Proof.
    refine (cast_if (decide (in_graph G a ∧ lab_loc <$> g_lab G !! a = lab_loc <$> g_lab G !! b)));
      abstract (unfold same_loc, in_graph, is_Some in *;
        destruct (g_lab G !! a), (g_lab G !! b); naive_solver congruence).
  Defined.
  Global Instance po_dec a b : Decision (po G a b).
  Proof. unfold po. apply _. Defined.
  Global Instance sw_head_dec a w : Decision (sw_head G a w).
  Proof. unfold sw_head. apply _. Defined.
  Global Instance sw_tail_dec r b : Decision (sw_tail G r b).
  Proof. unfold sw_tail. apply _. Defined.
  Global Instance conflict_dec a b : Decision (conflict G a b).
  Proof. unfold conflict. apply _. Defined.

  Definition rf_pairs : list (event * event) := elements (g_rf G).
  Definition mo_pairs : list (event * event) := elements (g_mo G).
  Definition asw_pairs : list (event * event) := elements (g_asw G).
  Definition po_pairs : list (event * event) := pairs_where (po G) events.
  Definition sw_pairs : list (event * event) :=
    continue (continue (pairs_where (sw_head G) events) (closure rf_pairs))
      (tabulate (pairs_where (sw_tail G) events)).
  Definition fr_pairs : list (event * event) :=
    filter (λ p, p.1 ≠ p.2) (continue ((λ p, (p.2, p.1)) <$> rf_pairs) (tabulate mo_pairs)).

  Definition hb_table : gmap event (gset event) := closure (po_pairs ++ sw_pairs ++ asw_pairs).
  Definition eco_table : gmap event (gset event) := closure (rf_pairs ++ mo_pairs ++ fr_pairs).

  Lemma elem_of_rf_pairs a b : (a, b) ∈ rf_pairs ↔ rf G a b.
  Proof. apply elem_of_elements. Qed.
  Lemma elem_of_mo_pairs a b : (a, b) ∈ mo_pairs ↔ mo G a b.
  Proof. apply elem_of_elements. Qed.
  Lemma elem_of_asw_pairs a b : (a, b) ∈ asw_pairs ↔ asw G a b.
  Proof. apply elem_of_elements. Qed.
  Lemma elem_of_po_pairs a b : (a, b) ∈ po_pairs ↔ po G a b.
  Proof. apply elem_of_pairs_where. rewrite !elem_of_events. unfold po. tauto. Qed.

  Local Lemma elem_of_heads a w : (a, w) ∈ pairs_where (sw_head G) events ↔ sw_head G a w.
  Proof.
    apply elem_of_pairs_where. rewrite !elem_of_events.
    intros [?%has_in_graph [<-|(_ & _ & ?%has_in_graph)]]; done.
  Qed.
  Local Lemma elem_of_tails r b : (r, b) ∈ pairs_where (sw_tail G) events ↔ sw_tail G r b.
  Proof.
    apply elem_of_pairs_where. rewrite !elem_of_events.
    intros [?%has_in_graph [->|(_ & _ & ?%has_in_graph)]]; done.
  Qed.

  Lemma elem_of_sw_pairs a b : (a, b) ∈ sw_pairs ↔ sw G a b.
  Proof.
    pose proof (λ w r, linked_closure (rf G) rf_pairs w r elem_of_rf_pairs) as Hrf.
    unfold sw_pairs. rewrite elem_of_continue. split.
    - intros (r & (w & ?%elem_of_heads & ?%Hrf)%elem_of_continue & Htail).
      apply linked_tabulate, elem_of_tails in Htail. by exists w, r.
    - intros (w & r & ?%elem_of_heads & ?%Hrf & ?%elem_of_tails). exists r.
      rewrite elem_of_continue, linked_tabulate. eauto.
  Qed.

  Lemma elem_of_fr_pairs r b : (r, b) ∈ fr_pairs ↔ fr G r b.
  Proof.
    unfold fr_pairs, fr. rewrite elem_of_list_filter, elem_of_continue.
    apply and_iff_compat_l. split; intros (w & Hrf & Hmo); exists w.
    - apply elem_of_list_fmap in Hrf as ([??] & [= -> ->] & ?%elem_of_rf_pairs).
      by apply linked_tabulate, elem_of_mo_pairs in Hmo.
    - rewrite linked_tabulate, elem_of_mo_pairs, elem_of_list_fmap. split; [|done].
      exists (w, r). by rewrite elem_of_rf_pairs.
  Qed.

  Lemma linked_hb a b : linked hb_table a b ↔ hb G a b.
  Proof.
    apply linked_closure. intros x y.
    by rewrite !elem_of_app, elem_of_po_pairs, elem_of_sw_pairs, elem_of_asw_pairs.
  Qed.

  Lemma linked_eco a b : linked eco_table a b ↔ eco G a b.
  Proof.
    apply linked_closure. intros x y.
    by rewrite !elem_of_app, elem_of_rf_pairs, elem_of_mo_pairs, elem_of_fr_pairs.
  Qed.

  (** Each use builds the table anew; to ask many questions, keep [hb_table]. *)
  Global Instance hb_dec a b : Decision (hb G a b).
  Proof. refine (cast_if (decide (linked hb_table a b))); abstract by rewrite <-linked_hb. Defined.
End relations.
