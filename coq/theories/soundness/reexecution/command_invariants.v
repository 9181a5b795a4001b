(** Properties of the commands that a program runs. *)
From Tied.soundness.simulation Require Export generated_graphs.

(** The atomic specifications that a command, and a whole program, name. *)
Fixpoint cmd_specs (c : cmd) : list spec :=
  match c with
  | BeginAtomic _ sp => [sp]
  | Let _ c1 c2 | While c1 c2 => cmd_specs c1 ++ cmd_specs c2
  | If c c1 c2 => cmd_specs c ++ cmd_specs c1 ++ cmd_specs c2
  | For _ _ _ c | Fork c => cmd_specs c
  | _ => []
  end.
Definition program_specs (P : program) (main : cmd) : list spec :=
  cmd_specs main ++ flat_map (λ d, cmd_specs (fn_body d.2)) P.

Definition one_spec (P : program) (main : cmd) : Prop :=
  ∀ S S', In S (program_specs P main) → In S' (program_specs P main) → S = S'.

(** Every step keeps [Q], and hands it to the thread that it forks. *)
Definition invariant (P : program) (Q : cmd → Prop) : Prop :=
  ∀ c α c', thread_step P c α c' → Q c → Q c' ∧ ∀ child, α = AFork child → Q child.

Definition local_cmd (s : local) : cmd :=
  match s with Starting c | Running c | Allocating _ _ c => c end.

Section invariant.
  Context {P : program} {main : cmd} {E : execution} (Q : cmd → Prop).
  Context (Hgen : generated P main E) (Hcon : consistent E) (HQ : invariant P Q) (Hmain : Q main).

  Local Lemma idles_invariant s s' : rtc (idles P) s s' → Q (local_cmd s) → Q (local_cmd s').
  Proof using HQ.
    induction 1 as [|s1 s2 s3 Hidle _ IH]; [done|]. intros Hs. apply IH.
    destruct Hidle as [?? Hc|???? Hc|]; [by apply HQ in Hc as []..|done].
  Qed.

  Local Lemma emits_invariant s f s' :
    emits P s f s' → Q (local_cmd s) → Q (local_cmd s') ∧ ∀ t c, f = Forked t c → Q c.
  Proof using HQ.
    intros [c|c t child c' Hc|a v vs c|c a k c' Hk] Hs; simpl in *; try done.
    - destruct (HQ _ _ _ Hc Hs). split; [done|]. intros ?? [= _ <-]. auto.
    - split; [|done]. destruct Hk as [?? Hc|??? Hc Hc'|? Hc|??? Hc|?? Hc|??? Hc];
        apply HQ in Hc as [? _]; try done. by apply HQ in Hc' as [].
  Qed.

  Local Lemma state_invariant e f : does E e f → Q (local_cmd (x_state E e)).
  Proof using All.
    revert f. induction e as [e IH] using (well_founded_induction (hb_wf E Hcon)). intros f Hf.
    destruct (gen_follows _ _ _ Hgen _ _ Hf) as [->|[d Hd]]; [by rewrite (gen_main _ _ _ Hgen)|].
    pose proof (follows_hb Hgen _ _ Hd (does_in_graph _ _ _ Hf)) as Hhb.
    destruct Hd as (g & Hg & Hfrom). destruct (gen_step _ _ _ Hgen _ _ Hg) as (s & ? & Hemits).
    apply emits_invariant in Hemits as [? Hchild]; [|by eauto using idles_invariant].
    destruct Hfrom as [->|[? [c ->]]]; [done|]. destruct e as [t i]; simplify_eq/=.
    destruct (gen_child _ _ _ Hgen _ _ _ Hg) as [_ ->]. by eapply Hchild.
  Qed.

  Lemma access_invariant e a k :
    does E e (At a k) → (∃ v, k = Allocated v) ∨
    ∃ c c', Q c ∧ accesses P c a k c' ∧ x_state E (next e) = Running c'.
  Proof using All.
    intros He. destruct (gen_step _ _ _ Hgen _ _ He) as (s & Hidles & Hemits).
    apply idles_invariant in Hidles; [|by eapply state_invariant].
    inversion Hemits; subst; eauto 6.
  Qed.
End invariant.

Lemma find_name_in {A} x (l : list (string * A)) d : find_name x l = Some d → In (x, d) l.
Proof.
  induction l as [|[y d'] l IH]; simpl; [done|].
  destruct (String.eqb_spec x y); [left; congruence|auto].
Qed.

Lemma cmd_specs_subst s c : cmd_specs (subst s c) = cmd_specs c.
Proof.
  revert s. induction c as [| | | | | | | | | |[x|]| | | | |]; intros s'; simpl; auto; congruence.
Qed.

Lemma specs_invariant P (R : spec → Prop) :
  Forall R (flat_map (λ d, cmd_specs (fn_body d.2)) P) → invariant P (λ c, Forall R (cmd_specs c)).
Proof.
  intros HP. induction 1 as [c α c' Hhead|x c α c' c2 _ IH|c α c' c1 c2 _ IH]; simpl;
    [|rewrite !Forall_app; tauto..].
  destruct Hhead as [| | | | | | | | | |[]| | | | |f es d vs Hd]; simpl; intros Hc;
    (split; [|by intros ? [=]; subst]); try done; try case_match; simpl;
    rewrite ?cmd_specs_subst, ?app_nil_r, ?Forall_app in *; try tauto || done.
  apply Forall_flat_map in HP. rewrite List.Forall_forall in HP. by apply (HP (f, d)), find_name_in.
Qed.

Lemma began_spec P main E e a S v :
  generated P main E → consistent E → does E e (At a (Began S v)) → In S (program_specs P main).
Proof.
  intros Hgen Hcon He. assert (Forall (λ S, In S (program_specs P main)) (program_specs P main))
    as [Hmain HP%specs_invariant]%Forall_app by (by apply List.Forall_forall).
  destruct (access_invariant _ Hgen Hcon HP Hmain _ _ _ He) as [[? [=]]|(c & c' & Hc & Hk & _)].
  inversion Hk as [| | |??? Hstep| |]; subst. clear -Hc Hstep.
  remember (ABegin a S) as α eqn:Hα.
  induction Hstep as [??? []| |]; simplify_eq/=; rewrite ?Forall_app, ?Forall_singleton in Hc;
    tauto.
Qed.
