(** The operations of an atomic phase so far, with the next one [e], and the writes that
    feed them. *)
From Tied.soundness.simulation Require Export cell_origins.

(** [e] is the next operation after [X], in the phase of [a] that [b] begins. *)
Record operates (P : program) (main : cmd) (E : execution) (X : gset event) (e b : event) (a : loc)
    (o : operation) (v : Z) (S : spec) (ω : total S) : Prop := {
  operates_setting : loose_setting P main E;
  operates_prefix : is_prefix E X;
  operates_valid : valid_below P main E X;
  operates_grounded x : x ∈ X → grounded E x;
  operates_next : is_next E X e;
  operates_does : does E e (At a (Operated o v));
  operates_holds : holds E X a b (AtomicCell S ω);
  operates_governs : governs E b a S e;
  operates_available : available e.1 o ω;
}.

Section feeders.
  Context {P main E X e b a o v S ω} (Hop : operates P main E X e b a o v S ω).
  Local Set Default Proof Using "All".
  Let Hcon := loose_consistent _ _ _ (operates_setting _ _ _ _ _ _ _ _ _ _ _ Hop).

  Notation Y := (since E X a b).
  Notation W := ({[e]} ∪ Y).

  Lemma since_operation u :
    u ∈ Y → ∃ o v, does E u (At a (Operated o v)) ∧ governs E b a S u ∧ enabled S o v.
  Proof.
    intros (Hu & [k Hk] & Hbu)%elem_of_since. pose proof Hop as [_ HX _ Hgrounded _ _ Hholds _ _].
    destruct (holds_others _ _ _ _ _ Hholds u k) as [->|[?|[_ ?]]];
      [done..|exfalso; by eapply hb_asym|exfalso; by eapply hb_asym|].
    assert (governs E b a S u) by (eapply holds_governs; [done..|by apply HX]).
    destruct k; try done. eexists _, _. split_and!; [done..|]. eapply grounded_enabled; eauto.
  Qed.

  Lemma phase_operation u : u ∈ W → ∃ o' v' initial,
    does E u (At a (Operated o' v')) ∧ hb E b u ∧ spec_initials S !! op_cell o' = Some initial.
  Proof.
    assert (∀ o', is_Some (spec_pre S o') → is_Some (spec_initials S !! op_cell o')) as Hcell.
    { intros o' ?%spec_valid%op_fits_cell. apply lookup_lt_is_Some_2. simpl. lia. }
    intros [->|(o' & v' & ? & (_ & ? & _) & [initial ?]%Hcell & _)%since_operation]%elem_of_add;
      [|by exists o', v', initial].
    pose proof Hop as [_ _ _ _ _ ? _ (_ & ? & _) [initial ?]%available_pre%Hcell].
    by exists o, v, initial.
  Qed.

  Lemma phase_past u d : u ∈ W → hb E d u → d ∈ X.
  Proof.
    pose proof Hop as [_ HX _ _ Hnext].
    intros [->|[? _]%elem_of_since]%elem_of_add; [apply Hnext|by apply HX].
  Qed.

  Section cell.
    Context {i : nat} {initial : Z} {m : event} (Horigin : origin E X a b i initial m).

    Lemma origin_located : located E m (cell_loc a i).
    Proof. destruct Horigin as [_ (k & ? & ? & _) _ _]. by eapply overwrites_located. Qed.

    Lemma origin_hb u : u ∈ W → hb E m u.
    Proof.
      intros (_ & _ & _ & _ & ? & _)%phase_operation.
      destruct Horigin as [_ _ [->|?] _]; eauto using hb_trans.
    Qed.

    Lemma written_since w : w ∈ X → located E w (cell_loc a i) → mo E m w → w ∈ Y.
    Proof.
      intros ?? Hmo. destruct (wf_mo E (con_wf E Hcon) _ _ Hmo) as (_ & ? & _).
      destruct (origin_others _ _ _ _ _ _ _ Horigin w) as [->|[?|?]]; try done; exfalso.
      - by eapply mo_asym.
      - by eapply mo_not_hb.
    Qed.

    Lemma fed_after w u : u ∈ W → located E u (cell_loc a i) → feeds E w u →
      located E w (cell_loc a i) ∧ (w = u ∨ w = m ∨ mo E m w).
    Proof.
      intros ?%origin_hb ??. pose proof origin_located. destruct Horigin as [_ (k & ? & ? & _) _ _].
      apply (feeds_after E Hcon w u m); eauto using overwrites_write, overwrites_plain.
    Qed.

    Lemma overwriter_first w u :
      u ∈ W → located E u (cell_loc a i) → feeds E w u → overwritten_before E w u → w = m.
    Proof.
      intros Hu ?? (Hwu & x & k & Hw & Hk).
      destruct (fed_after w u) as [? [->|[|?]]]; try done; [by apply hb_irrefl in Hwu|].
      destruct (since_operation w) as (? & ? & ? & _); [eauto using written_since, phase_past|].
      by same_does.
    Qed.

    Lemma since_fed_by w u :
      u ∈ Y → located E u (cell_loc a i) → feeds E w u → w = m ∨ permitted E S i w.
    Proof.
      intros Hu Hloc Hfeeds. destruct (since_operation u Hu) as (o' & v' & Hdoes & Hgov & _).
      assert (op_cell o' = i) as Hcell.
      { apply (cell_loc_inj a), (located_unique E u), Hloc. apply (does_located _ _ _ _ Hdoes). }
      destruct (grounded_atomic E u) with a o' v' b S w; try done.
      - apply Hop. by apply elem_of_since in Hu as [? _].
      - left. apply (overwriter_first w u); try done. apply elem_of_add. by right.
      - right. by rewrite <-Hcell.
    Qed.
  End cell.

  (** If [e] reads from an event that is there, only [e] itself is yet to be shown enabled. *)
  Lemma fed_by_present w :
    (∀ u, rf E u e → u ∈ X) → feeds E w e →
    w = e ∨ overwritten_before E w e ∨ permitted E S (op_cell o) w.
  Proof.
    intros Hsource [->|(u & Hwu & Hue)]%rtc_inv_r; [by left|right].
    pose proof Hop as [Hset HX Hvalid _ Hnext He Hholds _ _].
    assert (e ∈ W) as HW by (apply elem_of_add; by left).
    destruct (phase_operation e HW) as (o' & v' & initial & He' & _ & Hinitial).
    injection (does_unique _ _ _ _ He He') as <- <-.
    destruct (holds_origin Hset X a b S ω HX Hvalid Hholds _ _ Hinitial) as [m Horigin].
    pose proof (Hsource u (proj1 Hue)) as Hu. pose proof (origin_hb Horigin e HW).
    pose proof Horigin as [_ (k & ? & ? & _) _ _].
    enough (w = m ∨ permitted E S (op_cell o) w) as [->|]; [left; split; eauto|by right|].
    destruct (fed_after Horigin u e) as [? [->|[->|?]]];
      [done|by eapply (does_located _ _ _ (Operated _ _))|by apply rtc_once|..].
    - by apply Hnext in Hu.
    - left. by eapply feeds_plain, overwrites_plain.
    - apply (since_fed_by Horigin w u); [by apply (written_since Horigin)|done..].
  Qed.
End feeders.
