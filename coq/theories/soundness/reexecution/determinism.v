(** What a thread does depends only on what the memory answers. So a determined event stays
    as it is, with its role, its specification or the code that it forks. *)
From Tied.soundness.simulation Require Export generated_graphs safe_threads.

Definition answer (f : effect) : Z :=
  match f with
  | Started | At _ (Stored _ | Deallocated) => 0
  | Forked t _ => Z.of_nat t
  | At a (Allocated _) => a
  | At _ (Loaded v | Began _ v | Ended v | Operated _ v) => v
  end.

Lemma same_effect_answer f f' : same_effect f f' → answer f' = answer f.
Proof.
  destruct f as [| |a []]; simpl; by first [intros ->|intros [? ->]|intros (? & ? & -> & _)].
Qed.

Section thread.
  Context (P : program).

  Local Lemma same_action c α c1 c2 : thread_step P c α c1 → thread_step P c α c2 → c1 = c2.
  Proof.
    intros H1. revert c2.
    induction H1 as [??? Hhead|????? H1 IH|????? H1 IH]; inversion 1 as [??? Hhead'| |]; subst;
      try (by f_equal; auto); try (inversion Hhead; subst); try (inversion Hhead'; subst);
      try (exfalso; by eapply value_no_step); by simplify_eq.
  Qed.

  Local Lemma block_nonempty c a c' : ¬ thread_step P c (ACons a []) c'.
  Proof.
    remember (ACons a []) as α eqn:Hα. induction 1 as [??? Hhead| |]; [|by auto..].
    destruct Hhead as [|???? Hvs%mapM_Some| | | | | | | | | | | | | |]; simplify_eq. inversion Hvs.
  Qed.

  (** Compares the steps that start from one command. *)
  Local Ltac same_steps :=
    repeat match goal with
    | H1 : thread_step _ ?c _ _, H2 : thread_step _ ?c _ _ |- _ =>
        pose proof (thread_step_same_request _ _ _ _ _ _ H1 H2); simplify_eq/=;
        repeat match goal with H : ∃ _, _ |- _ => destruct H end; simplify_eq/=;
        pose proof (same_action _ _ _ _ H1 H2); clear H2; subst
    end.
  Local Ltac each_access := repeat match goal with H : accesses _ _ _ _ _ |- _ => destruct H end.

  Local Lemma same_emission s f1 f2 s1 s2 :
    emits P s f1 s1 → emits P s f2 s2 → answer f1 = answer f2 → f1 = f2 ∧ s1 = s2.
  Proof. destruct 1; inversion 1; subst; each_access; simpl; intros; by same_steps. Qed.

  Local Lemma emits_or_idles s f s1 s2 : emits P s f s1 → idles P s s2 → False.
  Proof. destruct 1; inversion 1; subst; each_access; by same_steps. Qed.

  Local Lemma allocating_answer a v vs c u f s :
    rtc (idles P) (Allocating a (v :: vs) c) u → emits P u f s → answer f = a.
  Proof. by intros [<-|(? & Hidle & _)]%rtc_inv; [inversion 1|inversion Hidle]. Qed.

  Lemma same_local_step s f1 f2 s1 s2 :
    local_step P s f1 s1 → local_step P s f2 s2 → answer f1 = answer f2 → f1 = f2 ∧ s1 = s2.
  Proof.
    intros (u1 & Hidles1 & H1) (u2 & Hidles2 & H2) Hanswer.
    induction Hidles1 as [s|s t1 u1 Hidle1 Hidles1 IH];
      apply rtc_inv in Hidles2 as [<-|(t2 & Hidle2 & Hidles2)];
      [by eapply same_emission|exfalso; by eapply (emits_or_idles s)..|].
    enough (t1 = t2) as <- by auto.
    destruct Hidle1 as [|c a1 vs c1 Hc|]; inversion Hidle2 as [|? a2 ? c2 Hc2|]; subst;
      try (by same_steps).
    destruct (thread_step_same_request _ _ _ _ _ _ Hc Hc2) as [? [= _ ->]].
    destruct vs; [by apply block_nonempty in Hc|].
    rewrite (allocating_answer _ _ _ _ _ _ _ Hidles1 H1) in Hanswer.
    rewrite (allocating_answer _ _ _ _ _ _ _ Hidles2 H2) in Hanswer. subst.
    by rewrite (same_action _ _ _ _ Hc Hc2).
  Qed.
End thread.

Lemma same_answers (P : program) (main : cmd) (E E' : execution) (D : gset event) :
  c20_execution P main E → generated P main E' → (∀ d e, follows E d e → e ∈ D → d ∈ D) →
  (∀ e, e ∈ D → answer <$> x_effects E' !! e = answer <$> x_effects E !! e) →
  ∀ e, e ∈ D → x_effects E' !! e = x_effects E !! e.
Proof.
  intros [Hgen Hcon] Hgen' Hclosed Hanswers.
  enough (∀ e f, e ∈ D → does E e f → does E' e f ∧ x_state E' (next e) = x_state E (next e))
    as Hall.
  { intros e He. specialize (Hanswers e He).
    destruct (x_effects E !! e) eqn:Hf; [by apply Hall|by apply fmap_None in Hanswers]. }
  intros e. induction e as [e IH] using (well_founded_induction (hb_wf E Hcon)). intros f He Hf.
  assert (x_state E' e = x_state E e) as Hstate.
  { destruct (gen_follows _ _ _ Hgen _ _ Hf) as [->|[d Hd]].
    { by rewrite (gen_main _ _ _ Hgen), (gen_main _ _ _ Hgen'). }
    pose proof Hd as (g & Hg & Hfrom).
    destruct (IH d) with (f := g) as [Hg' ?]; eauto using follows_hb, does_in_graph.
    destruct Hfrom as [->|[? [c ->]]]; [done|]. destruct e; simplify_eq/=.
    by destruct (gen_child _ _ _ Hgen _ _ _ Hg) as [_ ->], (gen_child _ _ _ Hgen' _ _ _ Hg'). }
  specialize (Hanswers e He). rewrite Hf in Hanswers. apply fmap_Some in Hanswers as (f' & Hf' & ?).
  pose proof (gen_step _ _ _ Hgen' _ _ Hf') as Hstep. rewrite Hstate in Hstep.
  by destruct (same_local_step _ _ _ _ _ _ (gen_step _ _ _ Hgen _ _ Hf) Hstep) as [-> ->].
Qed.
