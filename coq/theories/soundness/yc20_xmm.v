(** Theorem 2 for [yc20-xmm]: for every program, with no side condition. *)
From Tied.soundness Require Export yc20.
From Tied.soundness.xmm Require Export determined_events needless_fences replay_order.

(** The determined events stay grounded, and sufficiency grounds each other event in its turn. *)
Lemma xmm_step_grounded (P : program) (main : cmd) (E E' : execution) :
  Forall sufficient (program_specs P main) → setting P main E → setting P main E' →
  grounded_prefix E (x_events E) → xmm_re_execute E E' → grounded_prefix E' (x_events E').
Proof.
  intros Hsufficient Hset Hset' Hall (old & C & D & Hredoes & Hranked).
  pose proof Hset as [_ Hgen _]. pose proof Hset' as [_ Hgen' Hcon'].
  pose proof (determined_release Hgen Hgen' Hredoes) as Hreleases.
  apply (replay_induction P main E' D); [done..|by eapply (determined_settled Hgen)|done| |].
  { apply (kept_grounded Hset Hall Hcon' (determined_kept Hgen Hgen' Hredoes)).
    intros e _. by apply (ordered_without_fences Hset). }
  intros X e HD ? Hnext [[?%in_graph_events _] _ Hsource] HX. split; [by apply prefix_add|].
  intros x [->|?]%elem_of_add; [|by apply HX].
  apply (sufficient_grounds Hset' X); [done..|]. split; auto.
Qed.

Theorem xmm_soundness P main :
  safe P main → Forall sufficient (program_specs P main) → xmm_sound P main.
Proof.
  intros ?? E. apply constructed_well_defined; [done..|]. intros E1 E2. by apply xmm_step_grounded.
Qed.
