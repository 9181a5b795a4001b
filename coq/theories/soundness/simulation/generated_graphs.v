(** The shape of the graphs that a program generates. *)
From Tied.soundness.simulation Require Export happens_before.

Lemma elem_of_add (x e : event) (X : gset event) : x ∈ {[e]} ∪ X ↔ x = e ∨ x ∈ X.
Proof. by rewrite elem_of_union, elem_of_singleton. Qed.

Lemma specified_atomic S l : is_Some (spec_pre S (lab_op l)) → is_atomic l = true.
Proof. intros ?%spec_valid. by eapply op_fits_mode. Qed.

Lemma cell_loc_inj a i j : cell_loc a i = cell_loc a j → i = j.
Proof. rewrite !cell_loc_add. lia. Qed.

Lemma access_label_loc a k : lab_loc (access_label a k) = access_loc a k.
Proof. by destruct k. Qed.

Lemma overwrites_loc a k : overwrites k → access_loc a k = a.
Proof. by destruct k. Qed.

Section effects.
  Context (E : execution).

  Definition touches (e : event) (a : loc) : Prop := ∃ k, does E e (At a k).
  Global Instance touches_dec e a : Decision (touches e a).
  Proof.
    unfold touches, does. destruct (x_effects E !! e) as [[| |a' k]|];
      try (right; by intros [? [=]]).
    destruct (decide (a' = a)) as [->|]; [left; by eauto|right; by intros [? [=]]].
  Qed.

  Lemma does_unique e f f' : does E e f → does E e f' → f = f'.
  Proof. unfold does. congruence. Qed.

  Lemma label_does e l : g_lab E !! e = Some l ↔ ∃ f, does E e f ∧ l = label_of f.
  Proof. simpl. by rewrite lookup_fmap, fmap_Some. Qed.

  Lemma does_label e f : does E e f → g_lab E !! e = Some (label_of f).
  Proof. rewrite label_does. eauto. Qed.

  Lemma does_has P e f : does E e f → has E P e ↔ P (label_of f) = true.
  Proof. intros ?%does_label. by apply has_label. Qed.

  Lemma elem_of_x_events e : e ∈ x_events E ↔ ∃ f, does E e f.
  Proof. apply elem_of_dom. Qed.

  Lemma in_graph_does e : in_graph E e ↔ ∃ f, does E e f.
  Proof. unfold in_graph; simpl. by rewrite lookup_fmap, fmap_is_Some. Qed.

  Lemma in_graph_events e : in_graph E e ↔ e ∈ x_events E.
  Proof. by rewrite in_graph_does, elem_of_x_events. Qed.

  Lemma does_in_graph e f : does E e f → in_graph E e.
  Proof. rewrite in_graph_does. eauto. Qed.

  Lemma does_located e a k : does E e (At a k) → located E e (access_loc a k).
  Proof. intros ?%does_label. eexists. split; [done|apply access_label_loc]. Qed.

  Lemma overwrites_located e a k : does E e (At a k) → overwrites k → located E e a.
  Proof. intros ?%does_located ?. by destruct k. Qed.

  Lemma inspects_located e a k : does E e (At a k) → inspects k → located E e a.
  Proof. intros ?%does_located ?. by destruct k. Qed.

  (** [e] is an operation on [x], which is not the first cell of its location. *)
  Definition visits (e : event) (x : loc) : Prop :=
    ∃ a o v, does E e (At a (Operated o v)) ∧ op_cell o ≠ 0 ∧ op_loc a o = x.

  Lemma visits_not_touches e x : visits e x → ¬ touches e x.
  Proof.
    intros (a & o & v & He & Hcell & <-) [k He']. injection (does_unique _ _ _ He He') as Ha _.
    unfold op_loc in Ha. rewrite cell_loc_add in Ha. lia.
  Qed.

  Lemma access_cases e a k : does E e (At a k) → access_loc a k = a ∨ visits e (access_loc a k).
  Proof.
    intros He. destruct k as [| | | | | |o v]; try (by left). simpl.
    destruct (op_cell o) eqn:Hcell; [left; unfold op_loc; by rewrite Hcell|right].
    exists a, o, v. by rewrite Hcell.
  Qed.

  Lemma write_accesses e x :
    has E is_write e → located E e x → ∃ a k, does E e (At a k) ∧ access_loc a k = x.
  Proof.
    intros Hwrite (l & (f & Hf & ->)%label_does & <-). apply (does_has _ _ _ Hf) in Hwrite.
    destruct f as [| |a k]; [done..|]. exists a, k. by rewrite <-access_label_loc.
  Qed.

  Lemma write_touches e x : has E is_write e → located E e x → touches e x ∨ visits e x.
  Proof.
    intros Hwrite (a & k & He & <-)%write_accesses; [|done].
    destruct (access_cases e a k He) as [->|]; [left; by exists k|by right].
  Qed.

  Lemma overwrites_write e a k : does E e (At a k) → overwrites k → has E is_write e.
  Proof. intros He. rewrite (does_has _ _ _ He). by destruct k. Qed.

  Lemma overwrites_plain e a k : does E e (At a k) → overwrites k → ¬ has E is_atomic e.
  Proof. intros He. rewrite (does_has _ _ _ He). by destruct k. Qed.

  Lemma feeds_plain w e : feeds E w e → ¬ has E is_atomic e → w = e.
  Proof. by intros [->|(? & _ & [_ ?])]%rtc_inv_r. Qed.

  Lemma enabled_atomic S e : enabled_at E S e → has E is_atomic e.
  Proof. intros (l & ? & ?%specified_atomic & _). by exists l. Qed.

  Lemma enabled_permitted e a o v S :
    does E e (At a (Operated o v)) → enabled S o v → permitted E S (op_cell o) e.
  Proof. intros ?%does_label ?. by eexists _, o. Qed.

  Lemma permitted_atomic S i e : permitted E S i e → has E is_atomic e.
  Proof.
    intros (l & o & ? & _ & Halike & ? & _). exists l. split; [done|].
    rewrite <-(visible _ _ Halike). by eapply specified_atomic.
  Qed.

  (** The value of a first cell stems from the [begin_atomic]. *)
  Lemma first_cell_root e a o v b S w :
    consistent E → does E e (At a (Operated o v)) → op_cell o = 0 → governs E b a S e →
    feeds E w e → overwritten_before E w e → w = b.
  Proof.
    intros Hcon He Hcell ([v0 Hb] & Hbe & Hlast) Hfeeds (Hwe & x & k & Hw & Hk).
    pose proof (does_located _ _ _ He) as Hloc. simpl in Hloc. unfold op_loc in Hloc.
    rewrite Hcell in Hloc. destruct (feeds_after E Hcon w e b a) as [Hwa [->|[|Hmo]]]; try done.
    - by eapply overwrites_write.
    - by eapply overwrites_plain.
    - by eapply overwrites_located.
    - by apply hb_irrefl in Hwe.
    - rewrite <-(located_unique E w a x Hwa (overwrites_located _ _ _ Hw Hk)) in Hw.
      destruct (Hlast w k) as [|Hwb]; [done..|]. by destruct (mo_not_hb E Hcon _ _ Hmo).
  Qed.

  Lemma governs_unique b b' a S S' e :
    consistent E → governs E b a S e → governs E b' a S' e → b = b' ∧ S = S'.
  Proof.
    intros Hcon ([v Hb] & Hbe & Hlast) ([v' Hb'] & Hbe' & Hlast').
    assert (b = b') as <-; [|by injection (does_unique _ _ _ Hb Hb')].
    destruct (Hlast _ _ Hb' I Hbe'), (Hlast' _ _ Hb I Hbe); try done. exfalso. by eapply hb_asym.
  Qed.

  Lemma prefix_events : consistent E → is_prefix E (x_events E).
  Proof.
    intros Hcon e ?%in_graph_events. split; [done|].
    intros d [? _]%hb_in_graph; [by apply in_graph_events|done].
  Qed.
End effects.

(** Of two facts about the effect of one event, keep one. *)
Ltac same_does :=
  repeat match goal with
  | H1 : does ?E ?e _, H2 : does ?E ?e _ |- _ =>
      pose proof (does_unique E e _ _ H1 H2); clear H2
  end; simplify_eq.

Section generated.
  Context {P : program} {main : cmd} {E : execution} (Hgen : generated P main E).

  Lemma earlier_in_graph d e : in_graph E e → d.1 = e.1 → d.2 ≤ e.2 → in_graph E d.
  Proof using Hgen.
    destruct d as [t i], e as [? j]; simpl. intros He <-. induction 1 as [|j _ IH]; [done|].
    apply in_graph_does in He as [f Hf]. apply IH.
    destruct (gen_follows _ _ _ Hgen _ _ Hf) as [[=]|([??] & g & Hg & [[= -> ->]|[[=] _]])].
    by eapply does_in_graph.
  Qed.

  Lemma follows_hb d e : follows E d e → in_graph E e → hb E d e.
  Proof using Hgen.
    intros (f & Hf & [->|[? [c ->]]]) He.
    - apply po_hb. split_and!; [by eapply does_in_graph|done..|simpl; lia].
    - apply asw_hb, Hgen. rewrite <-in_graph_events. eauto.
  Qed.

  Lemma asw_follows d e : asw E d e → follows E d e.
  Proof using Hgen. intros (_ & ? & c & ?)%(gen_asw _ _ _ Hgen). eexists; eauto. Qed.

  Lemma follows_main d : ¬ follows E d (0, 0).
  Proof using Hgen.
    intros (f & Hf & [[=]|[_ [c ->]]]). by apply (gen_child _ _ _ Hgen) in Hf as [].
  Qed.

  Lemma follows_unique d d' e : follows E d e → follows E d' e → d = d'.
  Proof using Hgen.
    intros (f & Hf & [->|[? [c ->]]]) (f' & Hf' & [Heq|[? [c' ->]]]); subst; try done.
    - injection Heq. intros. by apply injective_projections.
    - by eapply gen_fresh_thread.
  Qed.

  (** A set that is closed under [follows] is closed under program order. *)
  Lemma po_closed (X : gset event) d e :
    (∀ x y, follows E x y → y ∈ X → x ∈ X) → in_graph E e → d.1 = e.1 → d.2 ≤ e.2 → e ∈ X → d ∈ X.
  Proof using Hgen.
    destruct d as [t i], e as [? j]; simpl. intros HX He <-. induction 1 as [|j _ IH]; [done|].
    assert (in_graph E (t, j)) as Hj by (eapply earlier_in_graph; [done..|simpl; lia]).
    intros Hin. apply (IH Hj), (HX _ (t, S j)), Hin.
    apply in_graph_does in Hj as [f ?]. exists f. auto.
  Qed.

  Lemma first_started t f : does E (t, 0) f → f = Started.
  Proof using Hgen.
    intros Hf. assert (∃ c, x_state E (t, 0) = Starting c) as [c Hc].
    { destruct (gen_follows _ _ _ Hgen _ _ Hf) as [->|(d & g & Hg & [[=]|[_ [c ->]]])].
      - eexists; apply Hgen.
      - exists c. by eapply gen_child. }
    destruct (gen_step _ _ _ Hgen _ _ Hf) as (s & Hidles & Hemits). rewrite Hc in Hidles.
    apply rtc_inv in Hidles as [<-|(? & Hidle & _)]; [by inversion Hemits|inversion Hidle].
  Qed.
End generated.
