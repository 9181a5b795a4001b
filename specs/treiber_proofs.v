(** Whoever may take out a node finds it in the stack.

    A claim to a node comes from the update that read that node's push: a take, or the push above
    it once that has been followed. Only one update reads a push, so there is one claim. A release
    sequence leads from the push to an executed take, so the push is executed. An address may be
    pushed again, but the guard lets that happen only after its last push has been followed. *)
From Tied.checker Require Import trace_facts.
From Gen Require Import treiber_updates.
Local Open Scope Z_scope.

Local Lemma newest (a : event) (D : gset event) : a ∈ {[a]} ∪ D.
Proof. set_solver. Qed.

Section invariant.
  Context {T : trace} (Htrace : is_trace spec'head T).
  Notation G := (tr_graph T).
  Notation pushes := (@pushes T).
  Notation takes := (@takes T).
  Notation updates := (@updates T).
  Local Set Default Proof Using "Htrace".

  (** [D] are the executed events. [U] are the takes among them, and the pushes followed. *)
  Definition stacked (D U : gset event) p old n : Prop := p ∈ D ∧ p ∉ U ∧ pushes p old n.
  Definition claimed (U : gset event) p : Prop := ∃ u, u ∈ U ∧ rf G p u.
  Definition taken (D : gset event) u : Prop := ∃ t n, t ∈ D ∧ takes t n ∧ rtc (rf G) u t.

  Record invariant (D U : gset event) (link claims : Z → Z) : Prop := {
    stacked_link p old n : stacked D U p old n → link n = old + 1;
    stacked_once p q old old' n : stacked D U p old n → stacked D U q old' n → p = q;
    used u : u ∈ U → u ∈ D ∧ taken D u ∧ ∃ old n, updates u old n ∧ (n ≠ 0 → claimed U u);
    one_claim n : n ≠ 0 → 0 < claims n →
      claims n = 1 ∧ ∃ p old, stacked D U p old n ∧ claimed U p;
  }.

  Local Lemma execute a D U link link' claims : a ∉ D → invariant D U link claims →
    (∀ old n, pushes a old n → link n = 0 ∧ link' n = old + 1) →
    (∀ n, link n ≠ 0 → link' n = link n) → invariant ({[a]} ∪ D) U link' claims.
  Proof.
    intros Ha [Hlink Honce Hused Hclaim] Hpush Hrest.
    assert (∀ p old n, stacked ({[a]} ∪ D) U p old n →
      p = a ∧ link n = 0 ∧ link' n = old + 1 ∨
      stacked D U p old n ∧ link n ≠ 0 ∧ link' n = old + 1) as Hcases.
    { intros p old n ([->%elem_of_singleton|Hp]%elem_of_union & Hnot & Hpushes); [auto|right].
      assert (link n = old + 1) by (by apply (Hlink p)). pose proof Hpushes as [_ ?].
      rewrite Hrest by lia. split_and!; [done|lia..]. }
    split.
    - intros p old n ?%Hcases. tauto.
    - intros p q old old' n [?|?]%Hcases [?|?]%Hcases; destruct_and!; [congruence..|eauto].
    - intros u (? & (t & n & ? & ?) & ?)%Hused. split_and!; [by apply elem_of_union_r| |done].
      exists t, n. split; [by apply elem_of_union_r|done].
    - intros n Hn Hpos. destruct (Hclaim n Hn Hpos) as (? & p & old & (? & ?) & ?).
      split; [done|]. exists p, old. split; [split; [apply elem_of_union_r|]|]; done.
  Qed.

  (** The update [u] gives up its own node [n], and gives a claim to the node that it read. *)
  Local Lemma use u next n D U link link' claims claims' :
    D ⊆ tr_events T → hb_closed T D → invariant D U link claims →
    u ∈ D → u ∉ U → updates u next n → taken D u → (n ≠ 0 → claimed U u) →
    (∀ j, j ≠ n → link' j = link j) →
    (∀ j, j ≠ 0 → claims' j = (if j =? n then 0 else claims j) + Z.b2z (j =? next)) →
    (∀ j, 0 ≤ claims j) → invariant D ({[u]} ∪ U) link' claims'.
  Proof.
    intros HD Hclosed [Hlink Honce Hused Hclaim] Hu Hnew Hupdates Htaken Hclaimed.
    intros Hlink' Hclaims Hpos.
    assert (∀ p, claimed U p → claimed ({[u]} ∪ U) p) as Hmore.
    { intros p (r & ? & ?). exists r. split; [by apply elem_of_union_r|done]. }
    assert (∀ p old j, stacked D ({[u]} ∪ U) p old j ↔ stacked D U p old j ∧ j ≠ n) as Hstacked.
    { intros p old j. unfold stacked. rewrite not_elem_of_union, not_elem_of_singleton. split.
      - intros (? & [Hne ?] & Hp). split; [done|]. intros ->.
        destruct Hupdates as [?|[_ ->]]; [|destruct Hp; lia]. by apply Hne, (Honce _ _ old next n).
      - intros [(? & ? & Hp) Hne]. split_and!; try done. intros ->.
        by destruct (updates_once Htrace u old j next n (or_introl Hp) Hupdates). }
    split.
    - intros p old j [? ?]%Hstacked. rewrite Hlink' by done. eauto.
    - intros p q old old' j [? _]%Hstacked [? _]%Hstacked. eauto.
    - intros r [->%elem_of_singleton|(? & ? & old & j & ? & ?)%Hused]%elem_of_union; eauto 10.
    - intros j Hj. rewrite (Hclaims j Hj).
      destruct (Z.eqb_spec j next) as [->|]; cycle 1.
      { rewrite Z.add_0_r. destruct (Z.eqb_spec j n); [lia|]. intros Hsome.
        destruct (Hclaim j Hj Hsome) as (? & p & old & ? & ?).
        split; [done|]. exists p, old. rewrite Hstacked. auto. }
      intros _. destruct (source Htrace u next n) as (p & old & Hin & Hrf & Hp); [by auto..|].
      assert (¬ claimed U p) as Hfree.
      { intros (r & Hr & Hreads). destruct (Hused r Hr) as (_ & _ & ? & ? & Hr' & _).
        by rewrite (one_reader Htrace _ _ _ _ _ _ _ Hreads Hrf Hr' Hupdates) in Hr. }
      assert (stacked D U p old next) as Hthere.
      { split_and!; [|intros (_ & _ & old' & j & Hp' & Hlater)%Hused|done].
        - destruct Htaken as (t & j & Ht & Htakes & Hpath). apply (Hclosed p t Hin Ht).
          apply (synchronises Htrace p old next t j Hp Htakes), (tc_rtc_r _ u); [|done].
          by apply tc_once.
        - destruct (updates_once Htrace _ _ _ _ _ (or_introl Hp) Hp') as [_ <-]. auto. }
      assert (next ≠ n) as Hother.
      { intros <-. destruct Hupdates as [?|[_ ?]]; [|done].
        rewrite (Honce p u old next next) in Hfree by done. auto. }
      split; [|exists p, old; rewrite Hstacked; split; [done|exists u; split; [apply newest|done]]].
      destruct (Z.eqb_spec next n); [done|]. destruct (decide (0 < claims next)) as [Hsome|].
      + destruct (Hclaim next Hj Hsome) as (_ & q & old' & Hq & ?).
        by rewrite (Honce _ _ _ _ _ Hthere Hq) in Hfree.
      + specialize (Hpos next). simpl. lia.
  Qed.

  Local Lemma claims_nonneg ω n : 0 ≤ claims ω n.
  Proof. apply Z.add_nonneg_nonneg; apply tally_nonneg. Qed.

  Local Lemma same_claims D U link claims claims' :
    (∀ j, claims' j = claims j) → invariant D U link claims → invariant D U link claims'.
  Proof. intros Hsame []. split; [done..|]. intros n. rewrite Hsame. auto. Qed.

  Local Ltac cases :=
    unfold only; repeat match goal with |- context [?i =? ?j] => destruct (Z.eqb_spec i j) end;
    simpl; subst; lia.

  Local Lemma step a D U link claims link' claims' :
    {[a]} ∪ D ⊆ tr_events T → hb_closed T ({[a]} ∪ D) → a ∉ D →
    @effect T a link claims link' claims' → (∀ j, 0 ≤ claims j) → invariant D U link claims →
    ∃ U', invariant ({[a]} ∪ D) U' link' claims'.
  Proof.
    intros HD Hclosed Ha Heffect Hpos Hinv.
    destruct Heffect as
      [Hno Hcounts|old n Hpush Hgone Hcounts|n Htake Hcounts|n next Hno Hn Hopen Hnext Hcounts].
    - exists U. apply (same_claims _ _ _ claims); [apply Hcounts|].
      apply (execute _ _ _ link); [done|done|by intros ?? []%Hno|intros j _; apply Hcounts].
    - exists U. apply (same_claims _ _ _ claims); [apply Hcounts|].
      apply (execute _ _ _ link); [done|done|..].
      + intros old' n' Hp.
        destruct (updates_once Htrace _ _ _ _ _ (or_introl Hpush) (or_introl Hp)) as [<- <-].
        destruct Hp as [_ ?]. rewrite (proj1 (Hcounts n)). cases.
      + intros j ?. rewrite (proj1 (Hcounts j)). assert (j ≠ n) by congruence. cases.
    - exists ({[a]} ∪ U). apply (use a n 0 _ _ link _ claims); try done.
      + apply (execute _ _ _ link); try done. intros ?? [Hp _]. unfold takes in *. congruence.
      + apply newest.
      + by intros [? _]%(used _ _ _ _ Hinv).
      + by right.
      + exists a, n. split_and!; [apply newest|done..].
      + intros j _. apply Hcounts.
      + intros j ?. rewrite (proj2 (Hcounts j)). cases.
    - apply (execute a _ _ _ link) in Hinv; [|done|by intros ?? []%Hno|done].
      destruct (one_claim _ _ _ _ Hinv n) as (Hone & p & old & Hp & Hclaimed); [lia..|].
      assert (old = next) as -> by (apply (stacked_link _ _ _ _ Hinv) in Hp; lia).
      destruct Hp as (? & ? & ?). exists ({[p]} ∪ U).
      apply (use p next n _ _ link _ claims); try done.
      + by left.
      + destruct Hclaimed as (u & (_ & (t & j & ? & ? & ?) & _)%(used _ _ _ _ Hinv) & ?).
        exists t, j. split_and!; [done..|by eapply rtc_l].
      + intros j ?. rewrite (proj1 (Hcounts j)). cases.
      + intros j ?. rewrite (proj2 (Hcounts j)). cases.
  Qed.

  Local Lemma run X es ω final : X ⊆ tr_events T → hb_closed T X → runs spec'head T es ω final →
    ∀ D U, D ⊆ X → hb_closed T D → hb_order T (X ∖ D) es → invariant D U (link ω) (claims ω) →
    ∃ D' U', invariant D' U' (link final) (claims final).
  Proof.
    intros HX HXclosed. induction 1 as [|a l es ω1 ω2 ω3 Hl Hstep _ IH]; [by eauto|].
    intros D U HD Hclosed ([Ha Hnew]%elem_of_difference & Hfirst & Hes)%hb_order_cons Hinv.
    assert (hb_closed T ({[a]} ∪ D)) as Hclosed'.
    { intros p b Hp [->%elem_of_singleton|Hb]%elem_of_union Hhb; apply elem_of_union_r; [|by eauto].
      destruct (decide (p ∈ D)); [done|]. destruct (Hfirst p); [|done].
      apply elem_of_difference. eauto. }
    assert ({[a]} ∪ D ⊆ X) as HD' by (clear - Ha HD; set_solver).
    pose proof (step_effect Htrace a l ω1 ω2 (HX a Ha) Hl Hstep) as Heffect.
    destruct (step a D U _ _ _ _ (transitivity HD' HX) Hclosed' Hnew Heffect
      (claims_nonneg ω1) Hinv) as [U' Hinv'].
    apply (IH _ U' HD' Hclosed'); [|exact Hinv'].
    by rewrite (union_comm_L {[a]}), <-difference_difference_L.
  Qed.

  Lemma reached_invariant X ω : X ⊆ tr_events T → hb_closed T X →
    all_orders_reach spec'head T X ω → ∃ D U, invariant D U (link ω) (claims ω).
  Proof.
    intros HX Hclosed Hreach.
    destruct (hb_order_exists T X (trace_consistent _ _ Htrace)) as [es Hes].
    apply (run X es _ ω HX Hclosed (Hreach es Hes) ∅ ∅).
    - apply empty_subseteq.
    - by intros ??? ?%not_elem_of_empty.
    - by rewrite difference_empty_L.
    - split; [by intros ??? [[]%not_elem_of_empty _]|by intros ????? [[]%not_elem_of_empty _]|..].
      + by intros ? []%not_elem_of_empty.
      + intros n _. unfold claims, spec'head. by rewrite !tally_start.
  Qed.
End invariant.

Lemma proof'head'in_the_stack : lemma'head'in_the_stack.
Proof.
  intros n Hn t v pre frame Hpre (T & e & X & _ & [Hcut _ _]) _.
  assert (pre = split_amounts table'head [(indexed "first" n, 1)]) as ->.
  { apply (inj Some). rewrite <-Hpre. by apply (table_spec_pre table'head), pre'head'detach. }
  destruct Hcut as [Htrace _ _ HX _ _ _ _ Hreach Hclosed].
  destruct (reached_invariant Htrace X _ HX (Hclosed eq_refl) Hreach) as (D & U & Hinv).
  pose proof (tally_nonneg frame (indexed "first" n)).
  pose proof (tally_nonneg frame (indexed "open" n)).
  generalize (one_claim _ _ _ _ Hinv n Hn) (λ p old, stacked_link _ _ _ _ Hinv p old n).
  unfold claims, link, spec'head in *. rewrite !tally_op, !tally_tie. cbn [amount].
  rewrite String.eqb_refl. compare_keys. intros (? & p & old & Hp & _) Hlink; [lia|].
  specialize (Hlink p old Hp). destruct Hp as (_ & _ & _ & ?). lia.
Qed.
