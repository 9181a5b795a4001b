(** Runs one thread up to its next event. The number [z] is what the memory answers: the value
    of a read, the address of a block or the id of a new thread. *)
From Tied.soundness.statement Require Export executions.
Local Open Scope Z_scope.

Section interpreter.
  Context (P : program) (z : Z).

  Fixpoint run_step (c : cmd) : option (action * cmd) :=
    match c with
    | Ret e => if to_value c then None else v ← eval e; Some (ASilent, Done v)
    | Cons e es => vs ← mapM eval (e :: es); Some (ACons z vs, Done z)
    | Load e => a ← eval e; Some (ALoad a z, Done z)
    | Store e1 e2 => a ← eval e1; v ← eval e2; Some (AStoreStart a v, Storing a v)
    | Storing a v => Some (AStoreEnd a v, Done 0)
    | Free e => a ← eval e; Some (AFree a, Done 0)
    | BeginAtomic e sp => a ← eval e; Some (ABegin a sp, Done 0)
    | EndAtomic e => a ← eval e; Some (AEnd a, Done 0)
    | AtomicOp eo e => o ← eval_op eo; a ← eval e; Some (AOp a o z, Done z)
    | Assert e => v ← eval e; if decide (v = 0) then None else Some (ASilent, Done 0)
    | Let x c1 c2 =>
        match to_value c1 with
        | Some v => Some (ASilent, bind_value x v c2)
        | None => r ← run_step c1; Some (r.1, Let x r.2 c2)
        end
    | If c0 c1 c2 =>
        match to_value c0 with
        | Some v => Some (ASilent, if v =? 0 then c2 else c1)
        | None => r ← run_step c0; Some (r.1, If r.2 c1 c2)
        end
    | While c0 body => Some (ASilent, If c0 (Let None body c) (Done 0))
    | For x e1 e2 body =>
        i ← eval e1; n ← eval e2;
        let again := Let None (subst [(x, i)] body) (For x (Val (i + 1)) (Val n) body) in
        Some (ASilent, if i <? n then again else Done 0)
    | Fork child => Some (AFork child, Done 0)
    | Call f es =>
        d ← find_name f P; vs ← mapM eval es;
        if decide (length vs = length (fn_params d))
        then Some (ASilent, subst (zip (fn_params d) vs) (fn_body d)) else None
    end.

  Local Lemma to_value_done c v : to_value c = Some v → c = Done v.
  Proof. destruct c as [[]| | | | | | | | | | | | | | |]; by intros [= <-]. Qed.

  Lemma run_step_sound c α c' : run_step c = Some (α, c') → thread_step P c α c'.
  Proof.
    revert α c'. induction c; intros α c'; cbn [run_step]; intros Hrun;
      repeat match goal with
      | H : _ ≫= _ = Some _ |- _ => apply bind_Some in H as (? & ? & ?)
      | H : (if decide ?Q then _ else _) = Some _ |- _ => destruct (decide Q)
      | H : match to_value ?c with _ => _ end = Some _ |- _ => destruct (to_value c) eqn:?
      | H : to_value _ = Some _ |- _ => apply to_value_done in H
      | r : prod action cmd |- _ => destruct r
      end; simplify_eq; eauto using thread_step, head_step.
  Qed.

  (** A step with no event, or a step with one. *)
  Definition run_local (s : local) : option (option effect * local) :=
    match s with
    | Starting c => Some (Some Started, Running c)
    | Allocating a [] c => Some (None, Running c)
    | Allocating a (v :: vs) c => Some (Some (At a (Allocated v)), Allocating (a + 1) vs c)
    | Running c =>
        '(α, c') ← run_step c;
        let emit f := Some (Some f, Running c') in
        match α with
        | ASilent => Some (None, Running c')
        | ACons a vs => if decide (0 < a) then Some (None, Allocating a vs c') else None
        | ALoad a v => emit (At a (Loaded v))
        | AStoreStart a v =>
            match run_step c' with
            | Some (AStoreEnd a' v', c2) =>
                if decide (a' = a ∧ v' = v) then Some (Some (At a (Stored v)), Running c2) else None
            | _ => None
            end
        | AStoreEnd _ _ => None
        | AFree a => emit (At a Deallocated)
        | ABegin a sp => emit (At a (Began sp z))
        | AEnd a => emit (At a (Ended z))
        | AOp a o v => emit (At a (Operated o v))
        | AFork child => emit (Forked (Z.to_nat z) child)
        end
    end.

  Lemma run_local_sound s f s' :
    run_local s = Some (f, s') → match f with Some f => emits P s f s' | None => idles P s s' end.
  Proof.
    destruct s as [c|c|a [|v vs] c]; simpl; try (intros [= <- <-]; constructor).
    intros ([α c'] & ?%run_step_sound & Hrun)%bind_Some.
    destruct α; repeat case_match; destruct_and?; simplify_eq;
      eauto using emits, idles, accesses, run_step_sound.
  Qed.

  (** Takes steps with no event for as long as it can. *)
  Fixpoint run_idle (fuel : nat) (s : local) : local :=
    match fuel, run_local s with
    | S fuel, Some (None, s') => run_idle fuel s'
    | _, _ => s
    end.

  Lemma run_idle_sound fuel s : rtc (idles P) s (run_idle fuel s).
  Proof.
    revert s. induction fuel as [|fuel IH]; intros s; simpl; [apply rtc_refl|].
    destruct (run_local s) as [[[f|] s']|] eqn:Hrun; try apply rtc_refl.
    eapply rtc_l; [apply (run_local_sound _ _ _ Hrun)|done].
  Qed.

  Definition idle_fuel : nat := 500.

  Definition advance (s : local) : option (effect * local) :=
    '(f, s') ← run_local (run_idle idle_fuel s); f ← f; Some (f, s').

  Lemma advance_sound s f s' : advance s = Some (f, s') → local_step P s f s'.
  Proof.
    intros ([[g|] s1] & ?%run_local_sound & [= <- <-])%bind_Some.
    eexists. split; [apply run_idle_sound|done].
  Qed.
End interpreter.
