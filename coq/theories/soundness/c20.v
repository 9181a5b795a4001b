(** Theorem 1: soundness for C20. *)
From Tied.soundness.simulation Require Export well_definedness.

Lemma assumed_grounded (E : execution) e : consistent E → c20_assumptions E → grounded E e.
Proof.
  intros Hcon [Henabled Hvisible Hcells].
  assert (∀ w a o v b S v0, does E w (At a (Operated o v)) → does E b (At a (Began S v0)) →
    hb E b w → enabled S o v) as Hafter.
  { intros w a o v b S v0 Hw Hb Hbw.
    destruct (Henabled _ _ _ _ _ _ Hb Hw) as [->|[?|(_ & l & Hl & ?)]];
      [exfalso; by eapply hb_asym..|]. rewrite (does_label _ _ _ Hw) in Hl. by injection Hl as <-. }
  split; [intros a o v b S He ([v0 Hb] & Hbe & _); by eauto| |by eauto].
  intros a o v b S w He ([v0 Hb] & Hbe & _) Hfeeds.
  pose proof (Hafter _ _ _ _ _ _ _ He Hb Hbe) as Ho.
  pose proof (does_located _ _ _ _ He) as Hloc.
  pose proof Hfeeds as [->|(u & [Hwrite%(rf_write E Hcon) _] & _)]%rtc_inv;
    [right; by eapply enabled_permitted|].
  destruct (write_accesses E w _ Hwrite (feeds_located E Hcon _ _ _ Hfeeds Hloc))
    as (a' & k & Hw & Hsame).
  assert (∀ o' v', does E w (At a (Operated o' v')) → op_loc a o' = op_loc a o → hb E b w →
    permitted E S (op_cell o) w) as Hpermitted.
  { intros o' v' ? <-%cell_loc_inj ?. eapply enabled_permitted; eauto. }
  destruct (decide (a' ≠ a ∨ op_cell o ≠ 0)) as [Hother|Hfirst].
  { apply proj1, spec_valid, op_fits_cell in Ho.
    pose proof (Hcells _ _ _ _ _ _ _ _ Hb Hw Ho Hsame Hother) as Hk.
    apply (does_has _ _ _ _ Hw) in Hwrite.
    destruct k; try done; try (left; split; [by eapply hb_trans|by eexists _, _]).
    destruct Hk as [-> ?]. eauto. }
  assert (a' = a ∧ op_cell o = 0) as [-> Hcell] by lia.
  simpl in Hloc. unfold op_loc in Hloc. rewrite Hcell in Hloc.
  destruct (feeds_after E Hcon w e b a) as [_ [->|[->|Hmo]]]; try done.
  - by eapply overwrites_write.
  - by eapply overwrites_plain.
  - by eapply overwrites_located.
  - right. by eapply enabled_permitted.
  - left. split; [done|by exists a, (Began S v0)].
  - destruct (Henabled _ _ _ _ _ _ Hb Hw) as [->|[?|[? Hatomic%enabled_atomic]]];
      [exfalso; by eapply mo_asym|exfalso; by eapply mo_not_hb|right].
    apply (does_has _ _ _ _ Hw) in Hatomic. destruct k; try done. eauto.
Qed.

Theorem c20_soundness P main : safe P main → c20_sound P main.
Proof.
  intros Hsafe E [Hgen Hcon] Hassumed. apply (grounded_well_defined (main:=main)); [done|].
  split; auto using prefix_events, assumed_grounded.
Qed.
