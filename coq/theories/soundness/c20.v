(** Theorem 1: soundness for C20. *)
From Tied.soundness.simulation Require Export well_definedness.

Lemma assumed_grounded (E : execution) e : consistent E → c20_assumptions E → grounded E e.
Proof.
  intros Hcon [Henabled Hvisible]. split; [|by eauto].
  intros a o v b S w He ([v0 Hb] & Hbe & _) Hfeeds.
  destruct (feeds_after E Hcon w e b a) as [Hloc [->|[|Hmo]]]; eauto using does_located.
  - by eapply overwrites_write.
  - by eapply overwrites_plain.
  - destruct (Henabled _ _ _ _ _ _ Hb He) as [|[?|[_ ?]]]; auto. exfalso. by eapply hb_asym.
  - destruct (write_touches E w a) as [k Hw]; [by eapply wf_mo; [apply Hcon|]|done|].
    destruct (Henabled _ _ _ _ _ _ Hb Hw) as [|[?|[_ ?]]]; auto. exfalso. by eapply mo_not_hb.
Qed.

Theorem c20_soundness P main : safe P main → c20_sound P main.
Proof.
  intros Hsafe E [Hgen Hcon] Hassumed. apply (grounded_well_defined (main:=main)); [done|].
  split; auto using prefix_events, assumed_grounded.
Qed.
