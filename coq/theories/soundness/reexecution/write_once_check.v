(** A check on the text of a program that makes the side condition of Theorem 2 needless: the
    program has no non-atomic store, no role and no sourced specification, and frees each cell as
    soon as its atomic phase ends. *)
From Tied.soundness.reexecution Require Export command_invariants.

Local Instance un_op_eq_dec : EqDecision un_op.
Proof. solve_decision. Defined.
Local Instance bin_op_eq_dec : EqDecision bin_op.
Proof. solve_decision. Defined.
Local Instance expr_eq_dec : EqDecision expr.
Proof. solve_decision. Defined.

(** [c] does nothing but free cells until it frees [e]. *)
Fixpoint frees (e : expr) (c : cmd) : bool :=
  match c with
  | Free e' => bool_decide (e = e')
  | Let x c1 c2 => frees e c1 || match x, c1 with None, Free _ => frees e c2 | _, _ => false end
  | _ => false
  end.

Definition ends_and_frees (x : option string) (c1 c2 : cmd) : bool :=
  match x, c1 with None, EndAtomic e => frees e c2 | _, _ => false end.

Fixpoint cmd_write_once (c : cmd) : bool :=
  match c with
  | Store _ _ | Storing _ _ | EndAtomic _ | AtomicOp (EAs _ _ _ _) _ => false
  | BeginAtomic _ sp => negb (spec_sourced sp)
  | Let x c1 c2 => (cmd_write_once c1 || ends_and_frees x c1 c2) && cmd_write_once c2
  | While c1 c2 => cmd_write_once c1 && cmd_write_once c2
  | If c c1 c2 => cmd_write_once c && cmd_write_once c1 && cmd_write_once c2
  | For _ _ _ c | Fork c => cmd_write_once c
  | _ => true
  end.

Definition write_once (P : program) (main : cmd) : bool :=
  cmd_write_once main && forallb (λ d, cmd_write_once (fn_body d.2)) P.

Local Lemma frees_subst s e c : frees e c → frees (subst_expr s e) (subst s c).
Proof.
  induction c as [| | | | |e'| | | | |[x|] c1 IH1 c2 IH2| | | | |]; simpl; try done.
  - rewrite !bool_decide_spec. by intros ->.
  - rewrite !orb_True. tauto.
  - rewrite !orb_True. intros [?|?]; [tauto|right]. destruct c1; try done. simpl. auto.
Qed.

Local Lemma write_once_subst s c : cmd_write_once c → cmd_write_once (subst s c).
Proof.
  revert s. induction c as [| | | | | | | |[]| |[x|] c1 IH1 c2 IH2| | | | |]; intros s'; simpl;
    rewrite ?andb_True, ?orb_True; try naive_solver.
  intros [[?|?] ?]; (split; [|by auto]); [by auto|right]. destruct c1; try done.
  by apply frees_subst.
Qed.

Lemma write_once_invariant P main :
  write_once P main → invariant P cmd_write_once ∧ cmd_write_once main.
Proof.
  intros [? HP%forallb_True]%andb_True. split; [|done].
  induction 1 as [c α c' Hhead|x c α c' c2 Hstep IH|c α c' c1 c2 _ IH]; simpl.
  - destruct Hhead as [| | | | | | | | | |[]| | | | |f es d vs Hd]; simpl; intros Hc;
      (split; [|by intros ? [=]; subst]); try done; try destruct (_ =? _)%Z;
        try destruct (_ <? _)%Z; simpl;
      rewrite ?andb_True, ?orb_True in *; try (by intuition auto using write_once_subst).
    rewrite List.Forall_forall in HP. by apply write_once_subst, (HP (f, d)), find_name_in.
  - rewrite !andb_True, !orb_True. intros [[?|Hend] ?]; [tauto|]. destruct x, c; try done.
    inversion Hstep as [??? Hhead| |]; inversion Hhead; subst. by split; [split; [left|]|].
  - rewrite !andb_True. tauto.
Qed.

(** The same for a command that is under way, and an address that is known. *)
Inductive doomed (a : loc) : cmd → Prop :=
  | doomed_free e : eval e = Some a → doomed a (Free e)
  | doomed_let x c1 c2 : doomed a c1 → doomed a (Let x c1 c2)
  | doomed_if c c1 c2 : doomed a c → doomed a (If c c1 c2)
  | doomed_done v c : doomed a c → doomed a (Let None (Done v) c)
  | doomed_later e c : doomed a c → doomed a (Let None (Free e) c).

Local Lemma frees_doomed e a c : eval e = Some a → frees e c → doomed a c.
Proof.
  intros He. induction c as [| | | | |e'| | | | |x c1 IH1 c2 IH2| | | | |]; simpl; try done.
  - intros <-%bool_decide_spec. by constructor.
  - intros [?|?]%orb_True; [by apply doomed_let, IH1|]. destruct x, c1; try done.
    by apply doomed_later, IH2.
Qed.

Definition roleless (o : operation) : Prop := op_cell o = 0 ∧ bare o = o.

Lemma write_once_step P c α c' :
  thread_step P c α c' → cmd_write_once c →
  match α with
  | AStoreStart _ _ => False | AEnd a => doomed a c' | AOp _ o _ => roleless o
  | ABegin _ sp => negb (spec_sourced sp) | _ => True
  end.
Proof.
  induction 1 as [c α c' [| | | | | | | |eo| | | | | | |]|x c α c' c2 Hstep IH|c α c' c1 c2 _ IH];
    simpl; try done.
  - destruct eo; try done; by simplify_option_eq.
  - intros [[?%IH|Hend]%orb_True _]%andb_True; [destruct α; auto using doomed_let|].
    destruct x, c; try done. inversion Hstep as [??? Hhead| |]; inversion Hhead; subst.
    by eapply doomed_done, frees_doomed.
  - intros [[?%IH _]%andb_True _]%andb_True. destruct α; auto using doomed_if.
Qed.

Local Lemma doomed_step P a c α c' :
  thread_step P c α c' → doomed a c →
  α = AFree a ∨ (α = ASilent ∨ ∃ a', α = AFree a') ∧ doomed a c'.
Proof.
  induction 1 as [c α c' Hhead|x c α c' c2 Hstep IH|c α c' c1 c2 _ IH].
  - destruct 1 as [|??? Hc|??? Hc| |]; inversion Hhead; simplify_eq; auto; inversion Hc.
  - inversion 1; subst; [destruct IH as [|[]]; auto using doomed_let|..];
      inversion Hstep as [??? Hhead| |]; inversion Hhead; simplify_eq/=.
    eauto 6 using doomed_done.
  - inversion 1; subst. destruct IH as [|[]]; auto using doomed_if.
Qed.

Lemma doomed_local_step P a c f s' :
  local_step P (Running c) f s' → doomed a c →
  ∃ a' c', f = At a' Deallocated ∧ s' = Running c' ∧ (a' = a ∨ doomed a c').
Proof.
  intros (s & Hidles & Hemits). remember (Running c) as s0 eqn:Hs0. revert c Hs0.
  induction Hidles as [s|s0 s1 s Hidle _ IH]; intros c -> Hdoomed.
  - inversion Hemits as [|???? Hc| |???? Hk];
      [|destruct Hk as [?? Hc|??? Hc _|? Hc|??? Hc|?? Hc|??? Hc]];
      subst; destruct (doomed_step _ _ _ _ _ Hc Hdoomed) as [?|[[?|[??]] ?]]; simplify_eq; eauto 6.
  - inversion Hidle as [?? Hc|???? Hc|]; subst;
      destruct (doomed_step _ _ _ _ _ Hc Hdoomed) as [?|[[?|[??]] ?]]; simplify_eq; eauto.
Qed.
