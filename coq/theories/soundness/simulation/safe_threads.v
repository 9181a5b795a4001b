(** What safety says about the accesses of a thread in a reachable configuration. *)
From Tied.soundness.simulation Require Export cell_steps.

(** Two steps of one command differ at most in what the memory answers. *)
Definition same_request (α β : action) : Prop :=
  match α with
  | ACons _ vs => ∃ a, β = ACons a vs
  | ALoad a _ => ∃ v, β = ALoad a v
  | AOp a o _ => ∃ v, β = AOp a o v
  | _ => β = α
  end.

Lemma value_no_step P v α c : ¬ thread_step P (Done v) α c.
Proof. inversion 1 as [??? Hhead| |]. by inversion Hhead. Qed.

Lemma head_step_same_request P c α β c1 c2 :
  head_step P c α c1 → thread_step P c β c2 → same_request α β.
Proof.
  intros Hα Hβ. destruct Hβ as [c β c2 Hβ|????? Hβ|????? Hβ].
  - destruct Hα; inversion Hβ; simpl; try done; try congruence; eexists; f_equal; congruence.
  - inversion Hα; subst. by apply value_no_step in Hβ.
  - inversion Hα; subst. by apply value_no_step in Hβ.
Qed.

Lemma thread_step_same_request P c α β c1 c2 :
  thread_step P c α c1 → thread_step P c β c2 → same_request α β.
Proof.
  intros Hα. revert c2. induction Hα as [|????? Hα IH|????? Hα IH]; intros c3 Hβ.
  { by eapply head_step_same_request. }
  all: inversion Hβ as [??? Hhead| |]; subst; [|by eauto].
  all: inversion Hhead; subst; by apply value_no_step in Hα.
Qed.

Section pool.
  Context (P : program) (main : cmd).
  Implicit Types (pool : list (tid * cmd)) (h : heap).

  Definition reachable pool h (ts : gset tid) : Prop :=
    rtc config_step (start P main) (pool, State P h ts).

  (** Thread [t] is now at [c], and the others are where they were. *)
  Definition moved pool (t : tid) (c : cmd) pool' : Prop :=
    (t, c) ∈ pool' ∧ ∀ t' c', t' ≠ t → (t', c') ∈ pool → (t', c') ∈ pool'.

  Lemma reachable_step pool h ts t c c' h' ts' new :
    reachable pool h ts → (t, c) ∈ pool →
    machine_step t c (State P h ts) c' (State P h' ts') new →
    ∃ pool', reachable pool' h' ts' ∧ moved pool t c' pool' ∧ ∀ p, p ∈ new → p ∈ pool'.
  Proof.
    intros Hreach (before & after & ->)%elem_of_list_split Hstep.
    exists (before ++ (t, c') :: after ++ new). split_and!; [|split|].
    - eapply rtc_r; [done|by constructor].
    - apply elem_of_app; right; left.
    - intros t' c1 Hne. rewrite !elem_of_app, !elem_of_cons, elem_of_app.
      intros [?|[[=]|?]]; tauto.
    - intros p Hp. apply elem_of_app; right; right. apply elem_of_app; by right.
  Qed.

  Lemma reachable_head pool h ts t c α c' h' :
    reachable pool h ts → (t, c) ∈ pool → thread_step P c α c' → heap_step t h α h' →
    ∃ pool', reachable pool' h' ts ∧ moved pool t c' pool'.
  Proof.
    intros Hreach Hin Hc Hh.
    destruct (reachable_step pool h ts t c c' h' ts []) as (pool' & ? & ? & _);
      eauto using HeadStep.
  Qed.

  Lemma reachable_access pool h ts t c a k c' x :
    reachable pool h ts → (t, c) ∈ pool → accesses P c a k c' → cell_step t k (h !! a) x →
    claims a k (h !! a) ⊆ h →
    ∃ pool', reachable pool' (accessed h a k x) ts ∧ moved pool t c' pool'.
  Proof.
    unfold accessed. remember (h !! a) as old eqn:Hold. symmetry in Hold.
    intros Hreach Hin [v c1 Hc|v c1 c2 Hc Hc1|c1 Hc|S v c1 Hc|v c1 Hc|o v c1 Hc] Hcell;
      revert Hold; inversion_clear Hcell; simpl; intros Hold Hclaims; rewrite ?(left_id_L ∅ (∪)).
    3-7: eapply reachable_head; [done..|by econstructor].
    - rewrite insert_id by done. eapply reachable_head; [done..|by constructor].
    - edestruct reachable_head as (pool1 & Hreach1 & Hin1 & Hothers1);
        [done..|by econstructor|].
      edestruct reachable_head as (pool2 & Hreach2 & Hin2 & Hothers2);
        [exact Hreach1|done..|constructor; apply lookup_insert_eq|].
      rewrite insert_insert_eq in Hreach2. exists pool2. split; [done|split; auto].
  Qed.

  Context (Hsafe : safe P main).

  Lemma reachable_progress pool h ts t c :
    reachable pool h ts → (t, c) ∈ pool → is_Some (to_value c) ∨ ∃ α c', thread_step P c α c'.
  Proof using Hsafe.
    intros Hreach Hin. destruct (Hsafe _ _ _ _ Hreach Hin) as [?|(c' & σ & new & Hstep)];
      [by left|].
    right. inversion Hstep; eauto.
  Qed.

  Local Lemma request_served pool h ts t c α c' :
    reachable pool h ts → (t, c) ∈ pool → thread_step P c α c' →
    ∃ β, same_request α β ∧
      ((∃ h', heap_step t h β h') ∨ (∃ child, β = AFork child) ∨
       ∃ a o v S ω, β = AOp a o v ∧ h !! a = Some (AtomicCell S ω) ∧ available t o ω).
  Proof using Hsafe.
    intros Hreach Hin Hc. destruct (Hsafe _ _ _ _ Hreach Hin) as [[v Hv]|(c1 & σ & new & Hstep)].
    - destruct c as [[]| | | | | | | | | | | | | | |]; try done. by apply value_no_step in Hc.
    - inversion Hstep; subst; (eexists; split; [by eapply thread_step_same_request|]); eauto 10.
  Qed.

  Lemma reachable_ready pool h ts t c a k c' :
    reachable pool h ts → (t, c) ∈ pool → accesses P c a k c' →
    ∃ x, h !! a = Some x ∧ ready t k x ∧ claims a k (Some x) ⊆ h.
  Proof using Hsafe.
    intros Hreach Hin [v c1 Hc|v c1 c2 Hc _|c1 Hc|S v c1 Hc|v c1 Hc|o v c1 Hc];
      destruct (request_served _ _ _ _ _ _ _ Hreach Hin Hc) as (β & Hβ & Hserved); simpl in Hβ.
    1, 6: destruct Hβ as [w Hβ].
    all: subst β; destruct Hserved as [[h' Hh]|[[? [=]]|(?&?&?&?&?& Heq &?&?)]]; simplify_eq.
    all: try (inversion Hh; subst); (eexists; split_and!; [done|..]);
      try done; try apply map_empty_subseteq.
    by eapply tied_step_available.
  Qed.

  (** An access that is not a load or an atomic operation can leave its cell useless to all
      who were ready for it. *)
  Local Lemma reachable_disturb pool h ts t c a k c' x :
    reachable pool h ts → (t, c) ∈ pool → accesses P c a k c' → h !! a = Some x → ready t k x →
    claims a k (Some x) ⊆ h →
    compatible k k ∨ ∃ pool' c1 y h', reachable pool' (<[a := y]> h') ts ∧ moved pool t c1 pool' ∧
      ∀ t' k', ready t' k' x → ¬ ready t' k' y.
  Proof.
    intros Hreach Hin [v c1 Hc|v c1 c2 Hc _|c1 Hc|S v c1 Hc|v c1 Hc|o v c1 Hc] Hx Hready Hclaims;
      try (by left); right; destruct x; try done; simpl in Hready; subst.
    all: edestruct reachable_head as (pool' & ? & ?);
      [done..|first [by eapply (EndAtomicH _ _ _ _ _ 0)|by eapply (EndReturnedH _ _ _ 0)
                    |by econstructor]|].
    all: eexists _, _, _, _; split_and!; [done..|]; intros t' []; simpl; tauto.
  Qed.

  Lemma reachable_compatible pool h ts a t1 c1 k1 c1' t2 c2 k2 c2' :
    reachable pool h ts → t1 ≠ t2 → (t1, c1) ∈ pool → (t2, c2) ∈ pool →
    accesses P c1 a k1 c1' → accesses P c2 a k2 c2' → compatible k1 k2.
  Proof using Hsafe.
    intros Hreach Hne Hin1 Hin2 Hk1 Hk2.
    destruct (reachable_ready _ _ _ _ _ _ _ _ Hreach Hin1 Hk1) as (x & Hx & Hready1 & Hclaims1).
    destruct (reachable_ready _ _ _ _ _ _ _ _ Hreach Hin2 Hk2) as (x' & ? & Hready2 & Hclaims2).
    simplify_eq.
    destruct (reachable_disturb _ _ _ _ _ _ _ _ _ Hreach Hin1 Hk1 Hx Hready1 Hclaims1)
      as [Hself1|(pool' & c & y & h' & Hreach' & [_ Hothers] & Hstuck)].
    2: { destruct (reachable_ready pool' _ _ t2 c2 a k2 c2' Hreach') as (z & Hz & ? & _); auto.
         rewrite lookup_insert_eq in Hz. simplify_eq. by destruct (Hstuck t2 k2). }
    destruct (reachable_disturb _ _ _ _ _ _ _ _ _ Hreach Hin2 Hk2 Hx Hready2 Hclaims2)
      as [Hself2|(pool' & c & y & h' & Hreach' & [_ Hothers] & Hstuck)].
    2: { destruct (reachable_ready pool' _ _ t1 c1 a k1 c1' Hreach') as (z & Hz & ? & _); auto.
         rewrite lookup_insert_eq in Hz. simplify_eq. by destruct (Hstuck t1 k1). }
    destruct k1; try done; destruct k2; try done; by destruct x.
  Qed.
End pool.
