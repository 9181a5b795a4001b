(** The rules of the weakest precondition that concern no command in particular. *)
From iris.program_logic Require Import lifting.
From Tied.logic Require Export ghost_state.

(** [K] is a reduction context: a command in it steps exactly as it does alone. *)
Local Lemma context_language (K : cmd → cmd) :
  (∀ c, to_value (K c) = None) →
  (∀ P c α c', thread_step P c α c' → thread_step P (K c) α (K c')) →
  (∀ P c α d, to_value c = None → thread_step P (K c) α d →
    ∃ c', d = K c' ∧ thread_step P c α c') →
  @LanguageCtx tied_lang (λ e, (e.1, K e.2)).
Proof.
  intros Hvalue Hfill Hinv. split; simpl; unfold thread_to_val, thread_prim_step; simpl.
  - intros e _. by rewrite Hvalue.
  - intros [t c] σ κ [t' c'] σ' new (-> & Ht & Hstep); simpl in *. do 2 (split; [done|]).
    inversion Hstep; subst; eauto using machine_step.
  - intros [t c] σ κ [t' d] σ' new Hc%fmap_None (-> & Ht & Hstep); simpl in *; subst t'.
    inversion Hstep as [??????? Hs|?????????? Hs|??????? Hs]; subst;
      destruct (Hinv _ _ _ _ Hc Hs) as (c2 & -> & ?);
      [exists (t, c2)|exists (t, c)|exists (t, c2)]; simpl; eauto 6 using machine_step.
Qed.

Section structural.
  Context `{!tiedGS Σ}.
  Implicit Types (t : tid) (c : cmd) (Φ Ψ : Z → iProp Σ).

  Lemma wp_tied_unfold t E c Φ :
    (WP c @ t; E {{ Φ }})%I =
    wp (Wp:=wp' (Λ:=tied_lang)) NotStuck E (t, c) (λ v, ⌜v.1 = t⌝ ∗ Φ v.2)%I.
  Proof. done. Qed.

  Lemma wp_done_fupd t E v Φ : WP Done v @ t; E {{ Φ }} ⊣⊢ |={E}=> Φ v.
  Proof.
    rewrite wp_tied_unfold (wp_value_fupd' (Λ:=tied_lang) _ _ _ (t, v)) /=.
    by rewrite bi.pure_True // left_id.
  Qed.
  Lemma wp_done t E v Φ : Φ v ⊢ WP Done v @ t; E {{ Φ }}.
  Proof. rewrite wp_done_fupd. apply fupd_intro. Qed.

  Lemma fupd_wp t E c Φ : (|={E}=> WP c @ t; E {{ Φ }}) ⊢ WP c @ t; E {{ Φ }}.
  Proof. rewrite wp_tied_unfold. apply fupd_wp. Qed.

  Lemma wp_strong_mono t E1 E2 c Φ Ψ : E1 ⊆ E2 →
    WP c @ t; E1 {{ Φ }} -∗ (∀ v, Φ v ={E2}=∗ Ψ v) -∗ WP c @ t; E2 {{ Ψ }}.
  Proof.
    rewrite !wp_tied_unfold. iIntros (HE) "H HΨ". iApply (wp_strong_mono with "H"); [done..|].
    iIntros (v) "[$ HΦ]". by iApply "HΨ".
  Qed.
  Lemma wp_wand t E c Φ Ψ : WP c @ t; E {{ Φ }} -∗ (∀ v, Φ v -∗ Ψ v) -∗ WP c @ t; E {{ Ψ }}.
  Proof.
    iIntros "H HΨ". iApply (wp_strong_mono with "H"); [done|]. iIntros (v) "? !>". by iApply "HΨ".
  Qed.
  Lemma wp_fupd t E c Φ : WP c @ t; E {{ v, |={E}=> Φ v }} ⊢ WP c @ t; E {{ Φ }}.
  Proof. iIntros "H". iApply (wp_strong_mono with "H"); auto. Qed.

  Local Lemma wp_context K t E c Φ : @LanguageCtx tied_lang (λ e, (e.1, K e.2)) →
    WP c @ t; E {{ v, WP K (Done v) @ t; E {{ Φ }} }} ⊢ WP K c @ t; E {{ Φ }}.
  Proof.
    intros HK. rewrite !wp_tied_unfold -(wp_bind (Λ:=tied_lang) (λ e, (e.1, K e.2)) _ _ (t, c)).
    apply wp_mono. by iIntros ([t' v]) "/= [-> H]".
  Qed.

  Lemma wp_bind_let t E x c1 c2 Φ :
    WP c1 @ t; E {{ v, WP Let x (Done v) c2 @ t; E {{ Φ }} }} ⊢ WP Let x c1 c2 @ t; E {{ Φ }}.
  Proof.
    apply (wp_context (λ c, Let x c c2)), (context_language (λ c, Let x c c2));
      [done|eauto using thread_step|].
    intros P c α d Hc Hs. inversion Hs as [??? Hhead| |]; subst; [|by eauto].
    by inversion Hhead; subst.
  Qed.
  Lemma wp_bind_if t E c c1 c2 Φ :
    WP c @ t; E {{ v, WP If (Done v) c1 c2 @ t; E {{ Φ }} }} ⊢ WP If c c1 c2 @ t; E {{ Φ }}.
  Proof.
    apply (wp_context (λ c, If c c1 c2)), (context_language (λ c, If c c1 c2));
      [done|eauto using thread_step|].
    intros P c' α d Hc Hs. inversion Hs as [??? Hhead| |]; subst; [|by eauto].
    by inversion Hhead; subst.
  Qed.

  Lemma wp_lift t E c Φ : to_value c = None →
    (∀ h ts, let σ := State tied_program h ts in heap_interp h ={E,∅}=∗
      ⌜can_step t c σ⌝ ∗ ▷ ∀ c' σ' new, ⌜machine_step t c σ c' σ' new⌝ ={∅,E}=∗
        heap_interp (st_heap σ') ∗ WP c' @ t; E {{ Φ }} ∗
        [∗ list] child ∈ new, WP child.2 @ child.1; ⊤ {{ _, True }})
    ⊢ WP c @ t; E {{ Φ }}.
  Proof.
    iIntros (Hc) "H". rewrite wp_tied_unfold. iApply wp_lift_step.
    { simpl. by rewrite /thread_to_val /= Hc. }
    iIntros ([P h ts] ????) "/= [-> Hh]". iMod ("H" $! h ts with "Hh") as "[%Hcan H]".
    iModIntro. iSplit.
    { destruct Hcan as (c' & σ' & new & ?). iPureIntro. by exists [], (t, c'), σ', new. }
    iIntros "!>" ([t' c'] σ' new (_ & Ht & Hstep)) "_"; simpl in *; subst t'.
    iMod ("H" with "[//]") as "($ & $ & Hnew)". iModIntro. iSplit; [by inversion Hstep|].
    iApply (big_sepL_mono with "Hnew"). intros ? [t' d] _. rewrite wp_tied_unfold.
    apply wp_mono; auto.
  Qed.

  Global Instance wp_is_except_0 t E c Φ : IsExcept0 (WP c @ t; E {{ Φ }}).
  Proof. rewrite wp_tied_unfold. apply _. Qed.
  Global Instance wp_elim_bupd p t E c P Φ :
    ElimModal True p false (|==> P) P (WP c @ t; E {{ Φ }}) (WP c @ t; E {{ Φ }}).
  Proof. rewrite wp_tied_unfold. apply _. Qed.
  Global Instance wp_elim_fupd p t E c P Φ :
    ElimModal True p false (|={E}=> P) P (WP c @ t; E {{ Φ }}) (WP c @ t; E {{ Φ }}).
  Proof. rewrite wp_tied_unfold. apply _. Qed.
  Global Instance wp_add_fupd t E c P Φ : AddModal (|={E}=> P) P (WP c @ t; E {{ Φ }}).
  Proof. rewrite wp_tied_unfold. apply _. Qed.
End structural.
Global Typeclasses Opaque tied_wp.
Global Arguments tied_wp : simpl never.
