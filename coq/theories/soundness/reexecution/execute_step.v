(** An Execute step is an anchored re-execution in which all old events are determined. *)
From Tied.soundness.reexecution Require Export guided_order.

Section execute.
  Context {P : program} {main : cmd} {E E' : execution} {e : event}.
  Context (Hexec : c20_execution P main E) (Hexec' : c20_execution P main E').
  Context (Hstep : execute E e E').
  Local Set Default Proof Using "All".
  Let Hcon := proj2 Hexec.
  Let Hcon' := proj2 Hexec'.
  Notation D := (x_events E).

  Local Lemma execute_events : x_events E' = {[e]} ∪ D.
  Proof.
    destruct (execute_effects _ _ _ Hstep) as [f Heffects]. unfold x_events.
    by rewrite Heffects, dom_insert_L.
  Qed.

  Local Lemma before_old d x : hb E' d x → x = e → d ∈ D.
  Proof.
    intros Hhb ->. pose proof (hb_in_graph E' Hcon' _ _ Hhb) as [Hin _].
    rewrite in_graph_events, execute_events, elem_of_add in Hin.
    destruct Hin as [->|]; [by apply hb_irrefl in Hhb|done].
  Qed.

  Local Lemma execute_kept d f : does E d f → does E' d f.
  Proof.
    intros Hd. destruct (execute_effects _ _ _ Hstep) as [g Heffects].
    unfold does. rewrite Heffects, lookup_insert_ne; [done|].
    intros ->. apply (execute_new _ _ _ Hstep), elem_of_x_events. eauto.
  Qed.

  Local Lemma source_old w r : rf E w r → w ∈ D.
  Proof. by intros ?%(rf_write E Hcon)%has_in_graph%in_graph_events. Qed.

  Local Lemma execute_commits : commits E E' id D D.
  Proof.
    split; [apply Hstep|by eauto using source_old|done| |by intros ???|].
    - intros d x (g & ? & _) _. apply elem_of_x_events. eauto.
    - intros d x Hrpo Hx. assert (hb E' d x) as Hhb.
      { revert Hrpo. apply (tc_congruence id). intros ?? [? _]. by left. }
      apply (before_old d x Hhb). pose proof (hb_in_graph E' Hcon' _ _ Hhb) as [_ Hin].
      rewrite in_graph_events, execute_events, elem_of_add in Hin. tauto.
  Qed.

  Local Lemma execute_hb d x : hb E d x → hb E' d x.
  Proof.
    intros Hhb. assert (embeds D id E E') as Hembeds.
    { destruct (execute_agree _ _ _ Hstep) as [_ ? Hpo Hrf _]. split; [done|..].
      - intros w r ??. split; [|apply Hrf]; eauto using source_old.
      - intros a b ??. by apply Hpo. }
    apply (embeds_hb Hembeds P main D); try done;
      [apply Hexec|apply Hexec'|by apply prefix_events|].
    by eapply in_graph_events, (hb_in_graph E).
  Qed.

  Local Lemma old_anchored x : x ∈ D → anchored E E' id D x.
  Proof.
    intros Hx. pose proof execute_commits as Hcommits. split.
    { intros w a k [? _]%(embeds_chain (commits_embeds _ _ _ _ _ Hcon Hcon' Hcommits)); done. }
    intros a o a' o' v b S b' S' Hdoes%execute_kept Hdoes' ([v0 Hb] & Hbx & Hlast) Hgov'.
    injection (does_unique _ _ _ _ Hdoes Hdoes') as <- <-. split_and!; [done| |by left].
    apply (governs_unique E' b b' a S S' x); [done| |done].
    split_and!; eauto using execute_kept, execute_hb. intros w k Hw ? Hwx.
    destruct (early_hb Hexec Hexec' Hcommits w x Hwx) as [Hin ?];
      [by apply (determined_early Hexec Hexec' Hcommits)|].
    apply elem_of_early in Hin as [[g Hg]%elem_of_x_events _].
    rewrite (does_unique _ _ _ _ (execute_kept _ _ Hg) Hw) in Hg.
    destruct (Hlast w k); auto using execute_hb.
  Qed.

  Lemma execute_anchored : anchored_re_execute E E'.
  Proof.
    exists id, D, D. split_and!; [apply execute_commits|by auto using old_anchored|].
    assert (e ∈ x_events E') as He by (rewrite execute_events; apply elem_of_add; by left).
    pose proof (execute_new _ _ _ Hstep). rewrite execute_events.
    apply grows_add; [constructor|]. split; [|done]. split; [done|..].
    - intros d ?. apply (before_old d e); [|done].
      apply (follows_hb (proj1 Hexec')); [done|by apply in_graph_events].
    - intros w Hrf. pose proof (has_in_graph _ _ _ (rf_write E' Hcon' _ _ Hrf)) as Hin.
      rewrite in_graph_events, execute_events, elem_of_add in Hin.
      destruct Hin as [->|]; [by apply (execute_unread _ _ _ Hstep) in Hrf|by left].
  Qed.
End execute.
