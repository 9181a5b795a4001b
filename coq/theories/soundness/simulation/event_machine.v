(** A machine that takes one step for each event, and that the operational semantics simulates.
    The two differ in [cons]: the machine writes a block cell by cell, and the operational
    semantics allocates it whole once the last cell is written. *)
From Tied.soundness.simulation Require Export safe_threads.

Lemma block_snoc a vs v x y :
  block a (vs ++ [v]) !! x = Some y →
  block a vs !! x = Some y ∨ x = (a + Z.of_nat (length vs))%Z ∧ y = Plain v.
Proof.
  revert a. induction vs as [|w vs IH]; intros a; simpl; rewrite !lookup_insert_Some.
  - rewrite lookup_empty. intros [[<- <-]|[_ [=]]]. right. split; [lia|done].
  - intros [?|[? [?|[-> ->]]%IH]]; [tauto..|]. right. split; [lia|done].
Qed.

Section machine.
  Context (P : program) (main : cmd).
  Implicit Types (T : gmap tid local) (h H : heap) (pool : list (tid * cmd)) (owner : loc → tid).

  (** [h] is the machine's heap and [H] that of the operational semantics. *)
  Definition tracks pool H h owner (t : tid) (s : local) : Prop :=
    match s with
    | Starting c | Running c => (t, c) ∈ pool
    | Allocating a' vs c' => ∃ c a written,
        (t, c) ∈ pool ∧ thread_step P c (ACons a (written ++ vs)) c' ∧ (0 < a)%Z ∧
        a' = (a + Z.of_nat (length written))%Z ∧
        ∀ x y, block a written !! x = Some y → h !! x = Some y ∧ H !! x = None ∧ owner x = t
    end.

  Definition simulated T h : Prop :=
    ∃ pool H ts owner, reachable P main pool H ts ∧ H ⊆ h ∧ (∀ t, t ∈ ts → is_Some (T !! t)) ∧
      ∀ t s, T !! t = Some s → tracks pool H h owner t s.

  Lemma simulated_start : simulated {[0 := Starting main]} ∅.
  Proof.
    exists [(0, main)], ∅, {[0]}, (λ _, 0). split_and!; [apply rtc_refl|done| |].
    - intros t ->%elem_of_singleton. by rewrite lookup_singleton_eq.
    - intros t s [<- <-]%lookup_singleton_Some. left.
  Qed.

  Local Lemma tracks_frame pool H h owner pool' H' h' owner' t s :
    tracks pool H h owner t s → (∀ c, (t, c) ∈ pool → (t, c) ∈ pool') →
    (∀ x y, h !! x = Some y → H !! x = None → owner x = t →
      h' !! x = Some y ∧ H' !! x = None ∧ owner' x = t) →
    tracks pool' H' h' owner' t s.
  Proof.
    destruct s; simpl; [by auto..|]. intros (c0 & a0 & written & ?&?&?&?& Hcells) ??.
    exists c0, a0, written. split_and!; auto. intros x y (?&?&?)%Hcells. auto.
  Qed.

  (** A step of thread [t] must leave alone the unfinished blocks of the others. *)
  Local Lemma simulated_update T pool H h owner ts pool' H' h' owner' t s' :
    (∀ t, t ∈ ts → is_Some (T !! t)) → (∀ t s, T !! t = Some s → tracks pool H h owner t s) →
    reachable P main pool' H' ts → H' ⊆ h' → tracks pool' H' h' owner' t s' →
    (∀ t' c, t' ≠ t → (t', c) ∈ pool → (t', c) ∈ pool') →
    (∀ x y, h !! x = Some y → H !! x = None → owner x ≠ t →
      h' !! x = Some y ∧ H' !! x = None ∧ owner' x = owner x) →
    simulated (<[t := s']> T) h'.
  Proof.
    intros Hts Htracks ??? Hpool Hcells. exists pool', H', ts, owner'. split_and!; [done..| |].
    - intros t' ?%Hts. apply lookup_insert_is_Some'. by right.
    - intros t' s [[<- <-]|[Hne ?%Htracks]]%lookup_insert_Some; [done|].
      eapply tracks_frame; [done|by auto|]. intros x y ?? <-. auto.
  Qed.

  Lemma simulated_idle T h t s s' :
    simulated T h → T !! t = Some s → idles P s s' → simulated (<[t := s']> T) h.
  Proof.
    intros (pool & H & ts & owner & Hreach & Hsub & Hts & Htracks) Ht%Htracks Hidle.
    destruct Hidle as [c c' Hc|c a vs c' Hc Ha|a' c']; simpl in Ht.
    - edestruct reachable_head as (pool' & ? & ? & ?); [done..|constructor|].
      by eapply (simulated_update T pool H h owner ts pool' H h owner).
    - eapply (simulated_update T pool H h owner ts pool H h owner); try done.
      exists c, a, []. split_and!; [done..|simpl; lia|done].
    - destruct Ht as (c & a & vs & Hin & Hc & Ha & _ & Hcells). rewrite app_nil_r in Hc.
      edestruct reachable_head as (pool' & ? & ? & ?); [done..| |].
      { constructor; [done|]. apply map_disjoint_spec.
        intros x y z (_ & ? & _)%Hcells. congruence. }
      eapply (simulated_update T pool H h owner ts pool' _ h owner); try done.
      + apply map_union_least; [|done]. apply map_subseteq_spec. by intros x y [? _]%Hcells.
      + intros x y ?? Howner. rewrite lookup_union_None. split_and!; try done.
        apply eq_None_not_Some. by intros [z (_ & _ & ?)%Hcells].
  Qed.

  Lemma simulated_idles T h t s s' :
    simulated T h → T !! t = Some s → rtc (idles P) s s' → simulated (<[t := s']> T) h.
  Proof.
    intros Hsim Ht. revert s'. apply rtc_ind_r; [by rewrite insert_id|]. intros s1 s2 _ Hidle IH.
    rewrite <-(insert_insert_eq T t s2 s1).
    eapply simulated_idle; [done|apply lookup_insert_eq|done].
  Qed.

  Local Lemma simulated_at T h t s a k s' y :
    simulated T h → T !! t = Some s → emits P s (At a k) s' → cell_step t k (h !! a) y →
    safe P main → simulated (<[t := s']> T) (accessed h a k y).
  Proof.
    intros (pool & H & ts & owner & Hreach & Hsub & Hts & Htracks) Ht%Htracks Hemits Hcell Hsafe.
    inversion Hemits as [| |? v vs c'|c ?? c' Hk]; subst; simpl in Ht.
    - assert (h !! a = None ∧ y = Plain v) as [Hnone ->] by (by inversion Hcell).
      unfold accessed; simpl. rewrite (left_id_L ∅ (∪)).
      assert (H !! a = None) by (by eapply lookup_weaken_None).
      eapply (simulated_update T pool H h owner ts pool H _
        (λ x, if decide (x = a) then t else owner x)); try done.
      + by apply insert_subseteq_r.
      + destruct Ht as (c & a0 & written & ? & ? & ? & Ha & Hcells).
        exists c, a0, (written ++ [v]). rewrite <-app_assoc, app_length.
        split_and!; [done..|simpl; lia|]. intros x y [(?&?&?)%Hcells|[Hx ->]]%block_snoc.
        * rewrite lookup_insert_ne, decide_False by congruence. done.
        * rewrite Hx, <-Ha, lookup_insert_eq, decide_True; done.
      + intros x y ???. rewrite lookup_insert_ne, decide_False by congruence. done.
    - destruct (reachable_ready P main Hsafe _ _ _ _ _ _ _ _ Hreach Ht Hk)
        as (z & Hz & _ & Hclaims).
      assert (h !! a = H !! a) as Hsame by (by rewrite (lookup_weaken _ _ _ _ Hz Hsub)).
      rewrite Hsame in Hcell. rewrite <-Hz in Hclaims.
      edestruct reachable_access as (pool' & ? & ? & ?); [done..|].
      eapply (simulated_update T pool H h owner ts pool' _ _ owner); try done;
        unfold accessed; rewrite Hsame.
      + by apply insert_mono, map_union_mono_l.
      + intros x y' ? Hx ?. assert (grants a k (H !! a) !! x = None).
        { apply eq_None_not_Some. intros [g (_ & y1 & Hy1 & _)%grants_claims].
          by rewrite (lookup_weaken _ _ _ _ Hy1 Hclaims) in Hx. }
        by rewrite !lookup_insert_ne, !lookup_union_r by congruence.
  Qed.

  Lemma simulated_started T h t s s' :
    simulated T h → T !! t = Some s → local_step P s Started s' → simulated (<[t := s']> T) h.
  Proof.
    intros Hsim Ht (s1 & Hidles & Hemits). inversion Hemits as [c| | |]; subst.
    destruct (simulated_idles _ _ _ _ _ Hsim Ht Hidles) as (pool & H & ts & owner & ?&?&?& Htracks).
    rewrite <-(insert_insert_eq T t _ (Starting c)).
    eapply (simulated_update _ pool H h owner ts pool H h owner); try done.
    apply (Htracks t (Starting c)), lookup_insert_eq.
  Qed.

  Lemma simulated_forked T h t s t' child s' :
    simulated T h → T !! t = Some s → local_step P s (Forked t' child) s' → T !! t' = None →
    simulated (<[t' := Starting child]> (<[t := s']> T)) h.
  Proof.
    intros Hsim Ht (s1 & Hidles & Hemits) Hfresh. inversion Hemits as [|c ?? c' Hc| |]; subst.
    destruct (simulated_idles _ _ _ _ _ Hsim Ht Hidles)
      as (pool & H & ts & owner & Hreach & Hsub & Hts & Htracks).
    destruct (reachable_step P main pool H ts t c c' H ({[t']} ∪ ts) [(t', child)])
      as (pool' & ? & [? ?] & Hnew); [done|apply (Htracks t (Running c)), lookup_insert_eq| |].
    { constructor; [done|]. intros [->|[??]]%Hts%lookup_insert_is_Some'; congruence. }
    exists pool', H, ({[t']} ∪ ts), owner. split_and!; [done..| |].
    - intros u. rewrite !lookup_insert_is_Some'.
      intros [->%elem_of_singleton|?%Hts%lookup_insert_is_Some']%elem_of_union; auto.
    - intros u su [[<- <-]|[_ [[<- <-]|[??]]%lookup_insert_Some]]%lookup_insert_Some;
        [apply Hnew; left|done|].
      eapply tracks_frame; [apply Htracks; by rewrite lookup_insert_ne|by auto|done].
  Qed.

  Context (Hsafe : safe P main).

  Lemma simulated_access T h t s a k s' y :
    simulated T h → T !! t = Some s → local_step P s (At a k) s' → cell_step t k (h !! a) y →
    simulated (<[t := s']> T) (accessed h a k y).
  Proof using Hsafe.
    intros Hsim Ht (s1 & Hidles & Hemits) Hcell. rewrite <-(insert_insert_eq T t s' s1).
    eapply simulated_at; [by eapply simulated_idles|apply lookup_insert_eq|done..].
  Qed.

  Lemma simulated_progress T h t s c :
    simulated T h → T !! t = Some s → rtc (idles P) s (Running c) →
    is_Some (to_value c) ∨ ∃ α c', thread_step P c α c'.
  Proof using Hsafe.
    intros Hsim Ht Hidles.
    destruct (simulated_idles _ _ _ _ _ Hsim Ht Hidles) as (pool & H & ts & owner & ?&_&_& Htracks).
    eapply reachable_progress; [done..|]. apply (Htracks t (Running c)), lookup_insert_eq.
  Qed.

  Lemma simulated_ready T h t s a k s' :
    simulated T h → T !! t = Some s → local_step P s (At a k) s' →
    (∃ v, k = Allocated v) ∨ ∃ x, h !! a = Some x ∧ ready t k x ∧ claims a k (Some x) ⊆ h.
  Proof using Hsafe.
    intros Hsim Ht (s1 & Hidles & Hemits).
    inversion Hemits as [| | |c ?? c' Hk]; subst; [by eauto|].
    destruct (simulated_idles _ _ _ _ _ Hsim Ht Hidles) as (pool & H & ts & owner & ?&?&_& Htracks).
    edestruct reachable_ready as (x & ? & ? & ?);
      [done..|apply (Htracks t (Running c)), lookup_insert_eq|done|].
    right. exists x. split_and!; [by eapply lookup_weaken|done|by etrans].
  Qed.

  Lemma simulated_compatible T h a t1 s1 k1 s1' t2 s2 k2 s2' :
    simulated T h → t1 ≠ t2 → T !! t1 = Some s1 → T !! t2 = Some s2 →
    local_step P s1 (At a k1) s1' → local_step P s2 (At a k2) s2' →
    (∃ v, k1 = Allocated v) ∨ (∃ v, k2 = Allocated v) ∨ compatible k1 k2.
  Proof using Hsafe.
    intros Hsim Hne Ht1 Ht2 (u1 & Hidles1 & Hemits1) (u2 & Hidles2 & Hemits2).
    inversion Hemits1 as [| | |c1 ?? c1' Hk1]; subst; [by eauto|].
    inversion Hemits2 as [| | |c2 ?? c2' Hk2]; subst; [by eauto|].
    assert (simulated (<[t2 := Running c2]> (<[t1 := Running c1]> T)) h)
      as (pool & H & ts & owner & Hreach & _ & _ & Htracks).
    { eapply simulated_idles; [by eapply simulated_idles|by rewrite lookup_insert_ne|done]. }
    right; right. eapply (reachable_compatible P main Hsafe pool H ts a t1 c1 _ _ t2 c2); try done.
    - apply (Htracks t1 (Running c1)). by rewrite lookup_insert_ne, lookup_insert_eq.
    - apply (Htracks t2 (Running c2)), lookup_insert_eq.
  Qed.
End machine.
