(** Execute steps alone construct every consistent execution that has no cycle of program order
    and reads-from. So YC20 has all the executions of RC11, also under the side condition. *)
From Tied.soundness.reexecution Require Export shared_events.

Definition edges_within (X : gset event) : gset (event * event) → gset (event * event) :=
  filter (λ p, p.1 ∈ X ∧ p.2 ∈ X).

Definition restrict (E : execution) (X : gset event) : execution :=
  Execution (filter (λ p, p.1 ∈ X) (x_effects E)) (x_state E)
    (edges_within X (x_rf E)) (edges_within X (x_mo E)) (edges_within X (x_asw E)).

Lemma elem_of_edges X R a b : (a, b) ∈ edges_within X R ↔ (a ∈ X ∧ b ∈ X) ∧ (a, b) ∈ R.
Proof. unfold edges_within. by rewrite elem_of_filter. Qed.

Section restrict.
  Context (E : execution) (X : gset event).
  Notation R := (restrict E X).

  Local Lemma restrict_does e f : does R e f ↔ does E e f ∧ e ∈ X.
  Proof. unfold does; simpl. by rewrite map_filter_lookup_Some. Qed.

  Local Lemma restrict_label e l : g_lab R !! e = Some l ↔ g_lab E !! e = Some l ∧ e ∈ X.
  Proof. rewrite !label_does. setoid_rewrite restrict_does. naive_solver. Qed.

  Local Lemma restrict_in_graph e : in_graph R e ↔ in_graph E e ∧ e ∈ X.
  Proof. unfold in_graph, is_Some. setoid_rewrite restrict_label. naive_solver. Qed.

  Local Lemma restrict_has P e : has R P e ↔ has E P e ∧ e ∈ X.
  Proof. unfold has. setoid_rewrite restrict_label. naive_solver. Qed.

  Local Lemma restrict_same_loc a b : same_loc R a b ↔ same_loc E a b ∧ a ∈ X ∧ b ∈ X.
  Proof. unfold same_loc. setoid_rewrite restrict_label. naive_solver. Qed.

  Local Lemma restrict_hb a b : hb R a b → hb E a b.
  Proof.
    assert (∀ x y, po R x y → po E x y)
      by (intros x y; unfold po; rewrite !restrict_in_graph; tauto).
    apply (tc_congruence id). intros x y [?|[(w & r & Hhead & Hrf & Htail)|[_ ?]%elem_of_edges]];
      auto.
    right; left. exists w, r. unfold sw_head, sw_tail in *. rewrite !restrict_has in Hhead.
    rewrite !restrict_has in Htail. split_and!; try naive_solver.
    revert Hrf. apply (tc_congruence id). by intros ?? [_ ?]%elem_of_edges.
  Qed.

  Local Lemma restrict_fr a b : fr R a b → fr E a b.
  Proof. intros (? & w & [_ ?]%elem_of_edges & [_ ?]%elem_of_edges). split; eauto. Qed.

  Local Lemma restrict_well_formed : well_formed E → well_formed R.
  Proof.
    intros Hwf. split.
    - intros e l [? _]%restrict_label. by eapply (wf_result E).
    - intros w r [[??] (lw & lr & ? & ? & ?)%(wf_rf E Hwf)]%elem_of_edges. exists lw, lr.
      by rewrite !restrict_label.
    - intros w w' r [_ ?]%elem_of_edges [_ ?]%elem_of_edges. by eapply (wf_rf_unique E).
    - intros a b [? ?%(wf_mo E Hwf)]%elem_of_edges. rewrite !restrict_has, restrict_same_loc. tauto.
    - intros a [_ ?]%elem_of_edges. by eapply (wf_mo_irrefl E).
    - intros a b c [[??] ?]%elem_of_edges [[??] ?]%elem_of_edges. apply elem_of_edges.
      split; [done|by eapply (wf_mo_trans E)].
    - intros a b [??]%restrict_has [??]%restrict_has [? _]%restrict_same_loc.
      destruct (wf_mo_total E Hwf a b) as [|[|]]; auto; right; [left|right]; by apply elem_of_edges.
    - intros a b [? ?%(wf_asw E Hwf)]%elem_of_edges. rewrite !restrict_in_graph. tauto.
  Qed.

  Local Lemma restrict_consistent : (∀ w r, rf E w r → r ∈ X → w ∈ X) → consistent E → consistent R.
  Proof.
    intros Hclosed Hcon. split.
    - apply restrict_well_formed, Hcon.
    - intros r [[w ?]%(con_rf_complete E Hcon) ?]%restrict_has. exists w. apply elem_of_edges.
      eauto.
    - intros a ?%restrict_hb. by eapply hb_irrefl.
    - intros a b ?%restrict_hb Heco. apply (con_coherence E Hcon a b); [done|].
      revert Heco. apply (tc_congruence id).
      intros x y [[_ ?]%elem_of_edges|[[_ ?]%elem_of_edges|?%restrict_fr]]; auto.
    - intros w u [??]%elem_of_edges [? _]%restrict_has. apply elem_of_edges.
      split; [done|by apply Hcon].
    - intros u b ?%restrict_fr [_ ?]%elem_of_edges. by eapply (con_atomicity E).
  Qed.

  Local Lemma restrict_events e : e ∈ x_events R ↔ e ∈ x_events E ∧ e ∈ X.
  Proof. by rewrite <-!in_graph_events, restrict_in_graph. Qed.

  Local Lemma restrict_generated P main :
    (∀ d e, follows E d e → e ∈ X → d ∈ X) → generated P main E → generated P main R.
  Proof.
    intros Hclosed [Hmain Hchild Hstep Hfollows Hasw Hthread Hcell]. split; [done|..].
    - intros e t c [? _]%restrict_does. by eapply Hchild.
    - intros e f [? _]%restrict_does. by apply Hstep.
    - intros e f [[|[d Hd]]%Hfollows ?]%restrict_does; [by left|right]. exists d.
      pose proof Hd as (g & ? & ?). exists g. rewrite restrict_does. eauto.
    - intros d e. rewrite restrict_events. setoid_rewrite restrict_does. split.
      + intros [[??] (? & ? & c & ?)%Hasw]%elem_of_edges. eauto 6.
      + intros ([??] & ? & c & ? & ?). apply elem_of_edges. split; [done|]. apply Hasw. eauto.
    - intros d e t c c' [? _]%restrict_does [? _]%restrict_does. by eapply Hthread.
    - intros d e a v w [? _]%restrict_does [? _]%restrict_does. by eapply Hcell.
  Qed.
End restrict.

Local Lemma restrict_all (E : execution) : consistent E → restrict E (x_events E) = E.
Proof.
  intros Hcon. assert (∀ R, (∀ a b, (a, b) ∈ R → in_graph E a ∧ in_graph E b) →
    edges_within (x_events E) R = R) as Hedges.
  { intros R HR. apply set_eq. intros [a b]. rewrite elem_of_edges, <-!in_graph_events.
    naive_solver. }
  unfold restrict. rewrite !Hedges, map_filter_id; [by destruct E|..].
  - intros e f ?. apply elem_of_x_events. by exists f.
  - apply Hcon.
  - intros a b (?%has_in_graph & ?%has_in_graph & _)%(wf_mo E); [done|apply Hcon].
  - intros a b ?. split; eapply has_in_graph; [by eapply rf_write|by eapply rf_read].
Qed.

Local Lemma restrict_execute (E : execution) X e :
  X ⊆ x_events E → (∀ d x, follows E d x ∨ rf E d x → x ∈ {[e]} ∪ X → d ∈ X) →
  e ∈ x_events E → e ∉ X → execute (restrict E X) e (restrict E ({[e]} ∪ X)).
Proof.
  intros HX Hclosed [f Hf]%elem_of_x_events Hnew. split.
  - rewrite restrict_events. tauto.
  - exists f. apply map_eq. intros x. apply option_eq. intros g. rewrite lookup_insert_Some.
    change (does (restrict E ({[e]} ∪ X)) x g ↔ e = x ∧ f = g ∨ e ≠ x ∧ does (restrict E X) x g).
    rewrite !restrict_does, elem_of_add. split.
    + intros [? [->|?]]; [same_does; by left|right; split_and!; congruence].
    + intros [[<- <-]|?]; tauto.
  - split; [done|intros x [[g ?]%elem_of_x_events ?]%restrict_events|..]; unfold id.
    + exists g, g. rewrite !restrict_does, elem_of_add. auto 6 using same_effect_refl.
    + intros a b [_ ?]%restrict_events [_ ?]%restrict_events. unfold po.
      rewrite !restrict_in_graph, !elem_of_add. tauto.
    + intros a b [_ ?]%restrict_events [_ ?]%restrict_events. unfold rf; simpl.
      rewrite !elem_of_edges, !elem_of_add. tauto.
    + intros a b [_ ?]%restrict_events [_ ?]%restrict_events. unfold mo; simpl.
      rewrite !elem_of_edges, !elem_of_add. tauto.
  - intros b (g & [? _]%restrict_does & ?) [_ ?]%restrict_events.
    apply Hnew, (Hclosed e b); [left; by exists g|done].
  - intros b [[_ ?] ?]%elem_of_edges. apply Hnew, (Hclosed e b); auto.
Qed.

Definition porf_closed (E : execution) (X : gset event) : Prop :=
  X ⊆ x_events E ∧ ∀ d e, follows E d e ∨ rf E d e → e ∈ X → d ∈ X.

Lemma restrict_execution P main E X :
  c20_execution P main E → porf_closed E X → c20_execution P main (restrict E X).
Proof. intros [??] [_ ?]. split; [apply restrict_generated|apply restrict_consistent]; eauto. Qed.

(** Execute steps add events one by one, each after its predecessors and after its source. *)
Lemma executed_constructed redo P main E X0 :
  c20_execution P main E → porf_closed E X0 → constructed redo P main (restrict E X0) →
  grows (guided_step E ∅) X0 (x_events E) → constructed redo P main E.
Proof.
  intros Hexec ?? Hgrows. rewrite <-(restrict_all E (proj2 Hexec)).
  enough (∀ X, grows (guided_step E ∅) X0 X →
    constructed redo P main (restrict E X) ∧ porf_closed E X) as Hall by (by apply Hall).
  induction 1 as [|X e _ (? & ? & Hclosed) [[??] Hfollows Hreads]]; [done|].
  assert (∀ d x, follows E d x ∨ rf E d x → x ∈ {[e]} ∪ X → d ∈ X) as Hbefore.
  { intros d x Hdx [->|]%elem_of_add; [|by eauto].
    destruct Hdx as [|[|[]%not_elem_of_empty]%Hreads]; auto. }
  assert (porf_closed E ({[e]} ∪ X)).
  { split; [intros x [->|]%elem_of_add; auto|intros; apply elem_of_add; eauto]. }
  split; [|done]. eapply constructed_step; [done|by apply restrict_execution|].
  left. exists e. by apply restrict_execute.
Qed.

Definition porf_acyclic (E : execution) : Prop := grows (guided_step E ∅) ∅ (x_events E).

Theorem acyclic_constructed redo P main E :
  c20_execution P main E → porf_acyclic E → constructed redo P main E.
Proof.
  intros Hexec. assert (porf_closed E ∅).
  { split; [apply empty_subseteq|by intros ??? []%not_elem_of_empty]. }
  apply executed_constructed; [done..|]. apply constructed_empty; [by apply restrict_execution|].
  apply map_filter_empty_iff. intros ???. apply not_elem_of_empty.
Qed.
