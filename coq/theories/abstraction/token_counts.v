(** How the moves and the ledger of the abstraction stand for a table and its tied resources. *)
From Tied.abstraction Require Export machine.
From Tied.spec Require Export tally.
Local Open Scope Z_scope.

Definition vector (names : list string) (l : amounts) : list Z := amount l <$> names.

Definition move_of (T : table) (names : list string) (o : operation) (v : Z) : move := {|
  m_read := if op_reads o then Some v else None;
  m_written := op_written o v;
  m_mode := op_mode o v;
  m_pre := vector names (default [] (tb_pre T o));
  m_post := vector names (default [] (tb_post T o v));
|}.

Lemma each_token_intro {A} (P : nat → bool → Prop) (f : A → bool) (xs : list A) n :
  (∀ k x, xs !! k = Some x → P (n + k)%nat (f x)) → each_token P n (f <$> xs).
Proof.
  revert n. induction xs as [|x xs IH]; intros n HP; [done|]. split.
  - rewrite <-(Nat.add_0_r n). by apply HP.
  - apply IH. intros k y ?. rewrite Nat.add_succ_comm. by apply HP.
Qed.

Lemma amount_at_fmap {A} (f : A → Z) xs k x : xs !! k = Some x → amount_at (f <$> xs) k = f x.
Proof. intros Hx. apply nth_lookup_Some. by rewrite list_lookup_fmap, Hx. Qed.

Section threads.
  Context {T : table}.
  Implicit Types (ω : total (table_spec T)) (ts : list tid).

  Definition threads_count ω ts (k : string) : Z := foldr (λ t n, thread_count ω t k + n) 0 ts.

  Lemma threads_count_nonneg ω ts k : 0 ≤ threads_count ω ts k.
  Proof. induction ts as [|t ts]; simpl; [|pose proof (thread_count_nonneg ω t k)]; lia. Qed.

  Lemma threads_count_le ω ts k : NoDup ts → threads_count ω ts k ≤ local_count ω k.
  Proof.
    intros Hnodup. unfold local_count.
    assert (∀ t, t ∈ ts → thread_count ω t k = count (default munit (fs_map ω.2 !! t)) k) as Hmap
      by done.
    revert Hmap. generalize (fs_map ω.2).
    induction Hnodup as [|t ts Hfresh _ IH]; intros m Hmap; simpl.
    { apply (map_fold_weak_ind (λ n _, 0 ≤ n)); [done|].
      intros _ x _ n _ ?. pose proof (count_nonneg x k). lia. }
    rewrite Hmap by left. etrans; [apply Z.add_le_mono_l, (IH (delete t m))|].
    { intros u Hu. rewrite lookup_delete_ne by congruence. apply Hmap. by right. }
    destruct (m !! t) as [x|] eqn:Hx; simpl; [|by rewrite count_unit, delete_notin].
    rewrite <-(insert_delete_id m t x Hx) at 2.
    rewrite map_fold_insert_L; [done|intros; lia|apply lookup_delete_eq].
  Qed.

  Lemma threads_count_tie t l ω ts k :
    NoDup ts → threads_count (@tie (table_spec T) t (split_amounts T l) ⊕ ω) ts k =
      (if decide (t ∈ ts) then local_amount T l k else 0) + threads_count ω ts k.
  Proof.
    induction 1 as [|u ts Hfresh _ IH]; [done|]. unfold threads_count in *. cbn [foldr].
    rewrite IH, thread_count_op, thread_count_tie.
    pose proof (elem_of_cons ts t u). repeat case_decide; subst; tauto || lia.
  Qed.
End threads.

Section ledger.
  Context {T : table} (names : list string) (me : tid).
  Notation S := (table_spec T).
  Implicit Types (ω : total S) (l : ledger).

  (** [stales] lists the stale threads. *)
  Definition records (stales : list tid) ω l : Prop :=
    NoDup (me :: stales) ∧ ∀ k name, names !! k = Some name →
      sum l k = tally ω name ∧ (tb_local T name = true →
        mine l k = thread_count ω me name ∧ stale l k = threads_count ω stales name).

  Definition owner_of (stales : list tid) (t : tid) : owner :=
    if decide (t = me) then Mine else if decide (t ∈ stales) then Stale else Rest.

  Lemma owner_me stales : owner_of stales me = Mine.
  Proof. by apply decide_True. Qed.

  Local Lemma records_tie stales t a ω l l' :
    (∀ k, let n := amount_at (vector names a) k in
      sum l' k = sum l k + n ∧
      mine l' k = mine l k + match owner_of stales t with Mine => n | _ => 0 end ∧
      stale l' k = stale l k + match owner_of stales t with Stale => n | _ => 0 end) →
    records stales (@tie S t (split_amounts T a) ⊕ ω) l' ↔ records stales ω l.
  Proof.
    intros Hmoved. unfold records. rewrite NoDup_cons.
    split; intros [[Hme Hnodup] Hcounts]; (split; [done|]); intros k name Hname;
      generalize (Hcounts k name Hname) (Hmoved k); clear Hcounts Hmoved;
      unfold vector, owner_of; rewrite (amount_at_fmap _ _ _ _ Hname), tally_op, tally_tie,
        thread_count_op, thread_count_tie, threads_count_tie by done;
      unfold local_amount; destruct (tb_local T name); repeat case_decide; subst; try done;
      simpl; intuition lia.
  Qed.

  Lemma records_take stales t a ω l :
    records stales (@tie S t (split_amounts T a) ⊕ ω) l →
    records stales ω (adjust Z.sub (owner_of stales t) (vector names a) l).
  Proof. apply records_tie. intros k. destruct (owner_of stales t); simpl; lia. Qed.

  Local Lemma records_give stales t a ω l :
    records stales ω l → records stales (@tie S t (split_amounts T a) ⊕ ω)
      (adjust Z.add (owner_of stales t) (vector names a) l).
  Proof. apply records_tie. intros k. destruct (owner_of stales t); simpl; lia. Qed.

  Lemma spec_pre_table o pre :
    spec_pre S o = Some pre → pre = split_amounts T (default [] (tb_pre T o)).
  Proof. simpl. destruct (op_fits _ o), (tb_pre T o); simpl; congruence. Qed.

  Lemma records_trade stales t o v ω ω' l :
    tied_step t o v ω ω' → records stales ω l →
    records stales ω' (trade (owner_of stales t) (move_of T names o v) l).
  Proof.
    intros (_ & pre & post & frame & ->%spec_pre_table & Hpost & -> & ->)%tied_step_iff
      ?%records_take.
    apply fmap_Some in Hpost as (a & Ha & ->). unfold trade; simpl. rewrite Ha.
    by apply records_give.
  Qed.

  Context (M : machine) (Hlocal : mc_local M = tb_local T <$> names).

  Lemma records_solvent stales ω l : records stales ω l → solvent M l.
  Proof using Hlocal.
    intros [Hnodup Hcounts]. unfold solvent. rewrite Hlocal. apply each_token_intro; simpl.
    intros k name [-> Hpools]%Hcounts. pose proof (tally_nonneg ω name) as Hnonneg.
    unfold tally in *. destruct (tb_local T name); [|done]. destruct Hpools as [-> ->]; [done|].
    split_and!; [apply thread_count_nonneg|apply threads_count_nonneg|].
    apply (threads_count_le ω (me :: stales)), Hnodup.
  Qed.

  Lemma records_pays stales t o v ω l :
    available t o ω → records stales ω l → pays M (owner_of stales t) (move_of T names o v) l.
  Proof using Hlocal.
    intros (_ & pre & frame & ->%spec_pre_table & ->)%available_iff ?%records_take.
    by eapply records_solvent.
  Qed.

  Lemma records_stale stales t ω l :
    t ≠ me → t ∉ stales → records stales ω l → ∃ more,
      records (t :: stales) ω (Ledger (sum l) (mine l) more) ∧
      each_token (λ k local, if local then stale l k ≤ more k else True) 0 (mc_local M).
  Proof using Hlocal.
    intros ?? [[??]%NoDup_cons Hcounts].
    exists (amount_at (threads_count ω (t :: stales) <$> names)). split; [split|].
    - by rewrite !NoDup_cons, not_elem_of_cons.
    - intros k name Hname. destruct (Hcounts k name Hname) as [? Hpools].
      split; [done|]. intros [? _]%Hpools. split; [done|]. by apply amount_at_fmap.
    - rewrite Hlocal. apply each_token_intro. intros k name Hname. cbn [Nat.add].
      rewrite (amount_at_fmap _ _ _ _ Hname). destruct (Hcounts k name Hname) as [_ Hpools].
      destruct (tb_local T name); [|done]. destruct Hpools as [_ ->]; [done|]. simpl.
      pose proof (thread_count_nonneg ω t name). lia.
  Qed.
End ledger.
Global Arguments records : clear implicits.
