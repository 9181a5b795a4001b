(** The determined events of a re-execution are a prefix that it keeps. *)
From Tied.soundness.xmm Require Export kept_prefixes.

Section determined.
  Context {P : program} {main : cmd} {E E' : execution} {old : event → event} {C D : gset event}.
  Context (Hgen : generated P main E) (Hgen' : generated P main E') (Hredoes : redoes E E' old C D).
  Local Set Default Proof Using "All".
  Let Hembedded := redoes_embedded _ _ _ _ _ Hredoes.
  Let Hdetermines := redoes_determines _ _ _ _ _ Hredoes.

  Local Lemma determined_does e f : e ∈ D → does E' e f ↔ does E e f.
  Proof. unfold does. by intros (_ & _ & ->)%(determines_kept _ _ _ _ _ Hdetermines). Qed.

  Local Lemma determined_event e : e ∈ D → e ∈ x_events E' ∧ e ∈ x_events E.
  Proof.
    intros He. assert (e ∈ x_events E') as Hin.
    { destruct (embedded_alike _ _ _ _ Hembedded e) as (_ & l & _ & ? & _); [by apply Hdetermines|].
      apply in_graph_events. by exists l. }
    split; [done|]. apply elem_of_x_events in Hin as [f ?%determined_does]; [|done].
    apply elem_of_x_events. eauto.
  Qed.

  Local Lemma determined_predecessor d e : follows E' d e → e ∈ D → d ∈ D.
  Proof.
    intros Hde He. destruct (determined_event e He) as [_ [f Hf]%elem_of_x_events].
    destruct (gen_follows _ _ _ Hgen _ _ Hf) as [->|[d0 Hd0]];
      [by apply (follows_main Hgen') in Hde|].
    pose proof (determines_prefix _ _ _ _ _ Hdetermines _ _ Hd0 He).
    rewrite (follows_unique Hgen' d d0 e); [done..|].
    destruct Hd0 as (g & ? & ?). exists g. by rewrite determined_does.
  Qed.

  Lemma determined_release e : has E' is_rel e → e ∈ D.
  Proof. intros. apply (determines_synchronising _ _ _ _ _ Hdetermines). by right. Qed.

  Lemma determined_settled : settled E' D.
  Proof.
    split; [by intros e []%determined_event|apply determined_predecessor|].
    intros x w r [? _] _ _. by apply determined_release.
  Qed.

  Lemma determined_kept : kept E E' old C D.
  Proof.
    pose proof (determines_prefix _ _ _ _ _ Hdetermines) as Hprefix.
    split; try apply Hembedded; [apply Hdetermines| |done|].
    { apply (settled_prefix _ _ _ _ Hgen'), determined_settled. }
    intros d e He. destruct (determined_event e He). split; intros Hasw.
    - pose proof (determined_predecessor d e (asw_follows Hgen' _ _ Hasw) He).
      apply Hgen' in Hasw as (_ & ? & c & ?%determined_does); [|done]. apply Hgen. eauto.
    - pose proof (Hprefix d e (asw_follows Hgen _ _ Hasw) He).
      apply Hgen in Hasw as (_ & ? & c & ?%determined_does); [|done]. apply Hgen'. eauto.
  Qed.

  (** If no thread starts again with a committed start, the authors' ranks are those of the model.
      That covers each step of theirs in which a start is an acquire. *)
  Lemma static_ranked : (∀ t, (t, 0) ∈ C → (t, 0) ∈ D) → ranked E' C → ranked E' D.
  Proof.
    intros Hstarts [rank Hrank]. exists rank. intros w e [t i] Hvisible. simpl.
    induction i as [|i IH]; intros Hin Hout Hthread.
    { apply (Hrank w e (t, 0)); auto. }
    destruct (decide ((t, i) ∈ D)) as [Hi|].
    - apply (Hrank w e (t, S i)); try done. intros ?. apply Hout.
      by apply (determines_maximal _ _ _ _ _ Hdetermines (t, i)).
    - apply IH; [|done..]. apply in_graph_events in Hin.
      apply in_graph_events, (earlier_in_graph Hgen' _ _ Hin); simpl; auto.
  Qed.
End determined.
