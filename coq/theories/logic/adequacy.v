(** Adequacy: a program with a weakest precondition never gets stuck. *)
From iris.program_logic Require Import adequacy.
From Tied.logic Require Export structural.

Class tiedGpreS (Σ : gFunctors) := {
  tied_pre_invG : invGpreS Σ;
  tied_pre_cellG : ghost_mapG Σ loc cell;
  tied_pre_markG : ghost_mapG Σ loc gname;
}.
Local Existing Instances tied_pre_invG tied_pre_cellG tied_pre_markG.

Definition tiedΣ : gFunctors := #[invΣ; ghost_mapΣ loc cell; ghost_mapΣ loc gname].
Global Instance subG_tiedGpreS Σ : subG tiedΣ Σ → tiedGpreS Σ.
Proof. solve_inG. Qed.

Local Lemma config_step_erased ρ ρ' : config_step ρ ρ' → @erased_step tied_lang ρ ρ'.
Proof.
  destruct 1 as [before after t c σ c' σ' new Hstep]. exists [].
  by eapply (@step_atomic tied_lang _ _ _ (t, c) σ (t, c') σ' new before after).
Qed.

Theorem tied_adequacy Σ `{!tiedGpreS Σ} P c :
  (∀ `{!tiedGS Σ}, tied_program = P → ⊢ WP c @ 0%nat; ⊤ {{ _, True }}) → safe P c.
Proof.
  intros Hwp threads σ t c' Hsteps Hin.
  assert (@adequate tied_lang NotStuck (0%nat, c) (start P c).2 (λ _ _, True)) as Hadequate.
  { apply (wp_adequacy Σ tied_lang). iIntros (Hinv κs).
    iMod (ghost_map_alloc_empty (V:=cell)) as (γc) "Hcells".
    iMod (ghost_map_alloc_empty (V:=gname)) as (γm) "Hmarks".
    pose (G := TiedGS Σ Hinv _ _ γc γm P).
    iExists (λ σ _, ⌜st_program σ = P⌝ ∗ heap_interp (st_heap σ))%I, (λ _, True)%I.
    iModIntro. iSplitL.
    - iSplit; [done|]. iFrame "Hcells". iExists ∅. iFrame. iPureIntro. by intros a [].
    - iPoseProof (Hwp G eq_refl) as "H". rewrite wp_tied_unfold. iApply (wp_mono with "H"); auto. }
  destruct (adequate_not_stuck _ _ _ _ Hadequate threads σ (t, c')) as [Hvalue|Hstep];
    [done| |done|..].
  - apply (rtc_subrel _ _ _ _ config_step_erased Hsteps).
  - left. by apply fmap_is_Some in Hvalue.
  - right. destruct Hstep as (κ & e' & σ' & new & _ & _ & ?). by exists e'.2, σ', new.
Qed.
