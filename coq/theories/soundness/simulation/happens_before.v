(** Happens-before and coherence in a consistent graph, and its execution prefixes. *)
From Tied.checker Require Export relations.
From Tied.spec Require Export step_facts.
From Tied.soundness.statement Require Export side_conditions.

Lemma tc_last {A} (R : relation A) x z : tc R x z → ∃ y, (x = y ∨ tc R x y) ∧ R y z.
Proof.
  induction 1 as [|x y z ? _ (u & [<-|?] & ?)]; eauto using tc_once, tc_l.
Qed.

Section order.
  Context (G : graph).
  Implicit Types (X : gset event) (a b d e : event).

  Lemma hb_trans a b e : hb G a b → hb G b e → hb G a e.
  Proof. apply tc_transitive. Qed.
  Lemma po_hb a b : po G a b → hb G a b.
  Proof. intros. apply tc_once. auto. Qed.
  Lemma asw_hb a b : asw G a b → hb G a b.
  Proof. intros. apply tc_once. auto. Qed.
  Lemma sw_hb a b : sw G a b → hb G a b.
  Proof. intros. apply tc_once. auto. Qed.

  Lemma has_label P e l : g_lab G !! e = Some l → has G P e ↔ P l = true.
  Proof. intros Hl. split; [intros (?&?&?); congruence|by exists l]. Qed.

  Definition located (e : event) (x : loc) : Prop := ∃ l, g_lab G !! e = Some l ∧ lab_loc l = x.

  Lemma located_same_loc a b x : located a x → located b x → same_loc G a b.
  Proof. intros (la &?&?) (lb &?&?). exists la, lb. by subst. Qed.

  Lemma located_unique e x y : located e x → located e y → x = y.
  Proof. intros (l & ? & <-) (l' & ? & <-). congruence. Qed.

  (** The paper's execution prefixes. *)
  Definition is_prefix X : Prop := ∀ e, e ∈ X → in_graph G e ∧ ∀ d, hb G d e → d ∈ X.
  Definition past (e : event) : gset event := filter (λ d, hb G d e) (dom (g_lab G)).
  (** [e] can be executed directly after [X]. *)
  Definition is_next X e : Prop := e ∉ X ∧ ∀ d, hb G d e → d ∈ X.

  Lemma prefix_down X d e : is_prefix X → e ∈ X → hb G d e → d ∈ X.
  Proof. intros HX [_ ?]%HX. auto. Qed.

  Lemma prefix_union X Y : is_prefix X → is_prefix Y → is_prefix (X ∪ Y).
  Proof.
    intros HX HY e [[??]%HX|[??]%HY]%elem_of_union; (split; [done|]);
      intros d ?; apply elem_of_union; auto.
  Qed.

  Lemma prefix_add X e : is_prefix X → in_graph G e → is_next X e → is_prefix ({[e]} ∪ X).
  Proof.
    intros HX ? [_ ?] x [->%elem_of_singleton|[??]%HX]%elem_of_union; (split; [done|]);
      intros d ?; apply elem_of_union; auto.
  Qed.

  Global Instance feeds_dec w r : Decision (feeds G w r).
  Proof.
    pose (l := filter (λ p : event * event, has G is_atomic p.2) (rf_pairs G)).
    assert (∀ x y, (x, y) ∈ l ↔ atomic_rf G x y) as Hl.
    { intros x y. unfold l, atomic_rf. rewrite elem_of_list_filter, elem_of_rf_pairs. tauto. }
    refine (cast_if (decide (w = r ∨ linked (closure l) w r)));
      unfold feeds; by rewrite rtc_tc, <-(linked_closure _ l).
  Qed.

  Lemma feeds_tc w r : feeds G w r → w = r ∨ tc (rf G) w r.
  Proof.
    intros [?|Htc]%rtc_tc; [by left|right]. revert Htc. apply (tc_congruence id). by intros ?? [].
  Qed.

  Context (Hcon : consistent G).

  Lemma hb_in_graph a b : hb G a b → in_graph G a ∧ in_graph G b.
  Proof using Hcon.
    assert (∀ x y, po G x y ∨ sw G x y ∨ asw G x y → in_graph G x ∧ in_graph G y) as Hedge.
    { intros x y [(?&?&_)|[(w & r & [? _] & _ & [? _])|?]]; eauto using has_in_graph.
      by apply Hcon. }
    induction 1 as [x y ?%Hedge|x y z [? _]%Hedge _ [_ ?]]; done.
  Qed.

  Lemma hb_irrefl a : ¬ hb G a a.
  Proof using Hcon. apply Hcon. Qed.
  Lemma hb_asym a b : hb G a b → hb G b a → False.
  Proof using Hcon. intros. by eapply hb_irrefl, hb_trans. Qed.

  Lemma elem_of_past d e : d ∈ past e ↔ hb G d e.
  Proof using Hcon.
    unfold past. rewrite elem_of_filter, elem_of_dom. split; [tauto|].
    intros Hhb. split; [done|]. apply (hb_in_graph _ _ Hhb).
  Qed.

  Lemma prefix_past e : is_prefix (past e).
  Proof using Hcon.
    intros d Hd%elem_of_past. split; [apply (hb_in_graph _ _ Hd)|].
    intros x ?. by eapply elem_of_past, hb_trans.
  Qed.

  Lemma next_past e : is_next (past e) e.
  Proof using Hcon.
    split; [rewrite elem_of_past; apply hb_irrefl|intros d; apply elem_of_past].
  Qed.

  Lemma hb_wf : well_founded (hb G).
  Proof using Hcon.
    apply (wf_projected (⊂) past); [|apply set_wf]. intros d e Hde. split.
    - intros x ?%elem_of_past. by eapply elem_of_past, hb_trans.
    - intros Hsub. by apply (hb_irrefl d), elem_of_past, Hsub, elem_of_past.
  Qed.

  Lemma prefix_last U :
    is_prefix U → U = ∅ ∨ ∃ X e, U = {[e]} ∪ X ∧ is_prefix X ∧ is_next X e ∧ in_graph G e.
  Proof using Hcon.
    intros HU. destruct (decide (U = ∅)) as [|Hne]; [by left|right].
    assert (Transitive (flip (hb G))) by (intros ?????; by eapply hb_trans).
    destruct (minimal_exists_L (flip (hb G)) U Hne) as (e & He & Hlast).
    assert (∀ d x, x ∈ U → hb G d x → d ∈ U ∖ {[e]}) as Hdown.
    { intros d x Hx Hdx. apply elem_of_difference. split; [by eapply prefix_down|].
      intros ->%elem_of_singleton. by apply (hb_asym e x), Hlast. }
    exists (U ∖ {[e]}), e. split_and!; [by apply union_difference_singleton_L| |split|by apply HU].
    - intros x [Hx _]%elem_of_difference. split; [by apply HU|eauto].
    - intros [_ []]%elem_of_difference. by apply elem_of_singleton.
    - eauto.
  Qed.

  Lemma rf_unique w w' r : rf G w r → rf G w' r → w = w'.
  Proof using Hcon. apply Hcon. Qed.

  Lemma rf_source w r x : rf G w r → located r x → has G is_write w ∧ located w x.
  Proof using Hcon.
    intros (lw & lr & ? & ? & _ & ? & Hw)%wf_rf (l & ? & ?); [|apply Hcon].
    split; exists lw; (split; [done|]); [unfold is_write; by rewrite Hw|congruence].
  Qed.

  Lemma feeds_located w r x : feeds G w r → located r x → located w x.
  Proof using Hcon.
    induction 1 as [|w u r [Hrf _] _ IH]; [done|]. intros Hu%IH. by eapply rf_source.
  Qed.

  Lemma rf_write w r : rf G w r → has G is_write w.
  Proof using Hcon.
    intros (lw & lr & ? & _ & _ & _ & Hw)%wf_rf; [|apply Hcon].
    exists lw. unfold is_write. by rewrite Hw.
  Qed.

  Lemma rf_read w r : rf G w r → has G is_read r.
  Proof using Hcon. intros (lw & lr & _ & ? & ? & _)%wf_rf; [by exists lr|apply Hcon]. Qed.

  Lemma mo_not_hb a b : mo G a b → ¬ hb G b a.
  Proof using Hcon. intros ??. eapply con_coherence; [done..|]. apply tc_once. auto. Qed.

  Lemma mo_asym a b : mo G a b → mo G b a → False.
  Proof using Hcon. intros. eapply wf_mo_irrefl, wf_mo_trans; try done; apply Hcon. Qed.

  Lemma mo_total a b x :
    has G is_write a → has G is_write b → located a x → located b x → a = b ∨ mo G a b ∨ mo G b a.
  Proof using Hcon. intros. apply Hcon; eauto using located_same_loc. Qed.

  (** A read sees nothing older than a write that happens before it. *)
  Lemma rf_after w r b x :
    rf G w r → hb G b r → has G is_write b → located b x → located r x → w = b ∨ mo G b w.
  Proof using Hcon.
    intros Hrf Hhb ???. destruct (rf_source w r x) as [??]; [done..|].
    destruct (mo_total w b x) as [?|[?|?]]; auto. destruct (con_coherence G Hcon b r Hhb).
    apply tc_once. right; right. split; [|by eauto]. intros ->. by apply (hb_irrefl b).
  Qed.

  (** Nor does the release sequence that it reads: RMWs cannot jump over [b]. *)
  Lemma feeds_after w r b x :
    feeds G w r → hb G b r → has G is_write b → ¬ has G is_atomic b → located b x → located r x →
    located w x ∧ (w = r ∨ w = b ∨ mo G b w).
  Proof using Hcon.
    intros Hfeeds Hhb Hb Hplain Hbx Hrx. induction Hfeeds as [|w u r [Hrf Hu] _ IH]; [by auto|].
    destruct IH as [Hux IH]; [done..|]. destruct (rf_source w u x) as [??]; [done..|].
    split; [done|right]. destruct IH as [->|[->|Hmo]]; [by eapply rf_after|done|].
    destruct (mo_total w b x) as [?|[?|?]]; auto. destruct (con_atomicity G Hcon u b); [|done].
    split; [congruence|eauto].
  Qed.

  Lemma rmw_unique w u u' x :
    rf G w u → rf G w u' → has G is_write u → has G is_write u' → located u x → located u' x →
    u = u'.
  Proof using Hcon.
    intros. destruct (decide (u = u')); [done|]. destruct (mo_total u u' x) as [?|[?|?]]; try done.
    - destruct (con_atomicity G Hcon u' u); [|done]. split; eauto using con_rmw_order.
    - destruct (con_atomicity G Hcon u u'); [|done]. split; eauto using con_rmw_order.
  Qed.
End order.
Global Typeclasses Opaque past.
