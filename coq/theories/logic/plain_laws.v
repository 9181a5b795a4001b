(** A weakest-precondition rule for each command that involves no atomic location. *)
From Tied.logic Require Export structural.
Local Open Scope Z_scope.

Ltac invert_thread_step :=
  match goal with H : thread_step _ _ _ _ |- _ => inversion H; subst; clear H end;
  try match goal with
  | H : thread_step _ (Done _) _ _ |- _ => by apply thread_step_not_value in H
  | H : head_step _ _ _ _ |- _ => inversion H; subst; clear H
  end.
Ltac invert_machine_step Hstep :=
  inversion Hstep; subst; clear Hstep; invert_thread_step;
  try match goal with H : heap_step _ _ _ _ |- _ => inversion H; subst; clear H end;
  simplify_eq.
Ltac show_head_step :=
  iPureIntro; do 3 eexists; eapply HeadStep; [eapply HeadS|]; by econstructor.

Fixpoint cells `{!tiedGS Σ} (a : loc) (vs : list Z) : iProp Σ :=
  match vs with
  | [] => emp
  | v :: vs => a ↦ v ∗ cells (a + 1) vs
  end.

Lemma block_fresh vs (h : heap) : ∃ a, 0 < a ∧ block a vs ##ₘ h.
Proof.
  assert (∃ a, 0 < a ∧ ∀ b, is_Some (h !! b) → b < a) as (a & Hpos & Hlt).
  { induction h as [|b x h _ (a & ? & IH)] using map_ind; [exists 1; by split; [|intros ? []]|].
    exists (Z.max a (b + 1)). split; [lia|]. intros c [->|[_ ?%IH]]%lookup_insert_is_Some; lia. }
  exists a. split; [done|]. apply map_disjoint_spec.
  intros b x y ?%mk_is_Some%block_lookup_ge ?%mk_is_Some%Hlt. lia.
Qed.

Section laws.
  Context `{!tiedGS Σ}.
  Implicit Types (t : tid) (c : cmd) (Φ : Z → iProp Σ) (a : loc) (v w : Z).

  Lemma cell_lookup h a q x : heap_interp h -∗ own_cell a q x -∗ ⌜h !! a = Some x⌝.
  Proof. iIntros "[Hh _] [_ Ha]". iApply (ghost_map_lookup with "Hh Ha"). Qed.

  Lemma own_cell_update y h a x :
    ghost_map_auth tied_cells 1 h -∗ own_cell a 1 x ==∗
    ghost_map_auth tied_cells 1 (<[a := y]> h) ∗ own_cell a 1 y.
  Proof. iIntros "Hh [$ Ha]". iApply (ghost_map_update with "Hh Ha"). Qed.

  (** A cell may change freely, as long as an atomic one stays atomic. *)
  Lemma cell_update h a x y :
    (∀ S ω, x = AtomicCell S ω → ∃ ω', y = AtomicCell S ω') →
    heap_interp h -∗ own_cell a 1 x ==∗ heap_interp (<[a := y]> h) ∗ own_cell a 1 y.
  Proof.
    iIntros (Hxy) "Hh Ha". iDestruct (cell_lookup with "Hh Ha") as %Ha.
    iDestruct "Hh" as "(Hh & %marks & Hm & %Honly)".
    iMod (own_cell_update with "Hh Ha") as "[$ $]".
    iExists marks. iFrame. iPureIntro. intros b (S & ω & Hb)%Honly.
    destruct (decide (a = b)); simplify_map_eq; naive_solver.
  Qed.

  Lemma wp_silent t E c c' Φ : head_step tied_program c ASilent c' →
    ▷ WP c' @ t; E {{ Φ }} ⊢ WP c @ t; E {{ Φ }}.
  Proof.
    iIntros (Hhead) "H". iApply wp_lift; [by eapply thread_step_not_value, HeadS|].
    iIntros (h ts) "/= Hh". iApply fupd_mask_intro; [apply empty_subseteq|]. iIntros "Hclose".
    iSplit.
    { iPureIntro. do 3 eexists. eapply HeadStep; [by eapply HeadS|constructor]. }
    iIntros "!>" (d σ' new Hstep). iMod "Hclose".
    assert (d = c' ∧ st_heap σ' = h ∧ new = []) as (-> & -> & ->); [|by iFrame].
    inversion Hhead; subst; clear Hhead; by invert_machine_step Hstep.
  Qed.

  Lemma wp_ret t E e v Φ : eval e = Some v → Φ v ⊢ WP Ret e @ t; E {{ Φ }}.
  Proof.
    iIntros (He) "H". destruct (to_value (Ret e)) as [w|] eqn:Hw.
    - apply to_value_Some in Hw. simplify_eq/=. by iApply wp_done.
    - iApply wp_silent; [by constructor|]. by iApply wp_done.
  Qed.

  Lemma wp_assert t E e v Φ : eval e = Some v → v ≠ 0 → ▷ Φ 0 ⊢ WP Assert e @ t; E {{ Φ }}.
  Proof. iIntros (??) "H". iApply wp_silent; [by econstructor|]. by iApply wp_done. Qed.

  Lemma wp_let t E x c1 c2 Φ :
    WP c1 @ t; E {{ v, ▷ WP bind_value x v c2 @ t; E {{ Φ }} }} ⊢ WP Let x c1 c2 @ t; E {{ Φ }}.
  Proof.
    iIntros "H". iApply wp_bind_let. iApply (wp_wand with "H"). iIntros (v) "H".
    by iApply wp_silent; [constructor|].
  Qed.

  Lemma wp_if t E c c1 c2 Φ :
    WP c @ t; E {{ v, ▷ WP (if v =? 0 then c2 else c1) @ t; E {{ Φ }} }}
    ⊢ WP If c c1 c2 @ t; E {{ Φ }}.
  Proof.
    iIntros "H". iApply wp_bind_if. iApply (wp_wand with "H"). iIntros (v) "H".
    by iApply wp_silent; [constructor|].
  Qed.

  Lemma wp_while t E c body Φ :
    ▷ WP If c (Let None body (While c body)) (Done 0) @ t; E {{ Φ }}
    ⊢ WP While c body @ t; E {{ Φ }}.
  Proof. apply wp_silent. constructor. Qed.

  Lemma wp_for t E x e1 e2 i n body Φ : eval e1 = Some i → eval e2 = Some n →
    ▷ WP (if i <? n then Let None (subst [(x, i)] body) (For x (Val (i + 1)) (Val n) body)
          else Done 0) @ t; E {{ Φ }}
    ⊢ WP For x e1 e2 body @ t; E {{ Φ }}.
  Proof. intros ??. apply wp_silent. by constructor. Qed.

  Lemma wp_call t E f es d vs Φ :
    find_name f tied_program = Some d → mapM eval es = Some vs → length vs = length (fn_params d) →
    ▷ WP subst (zip (fn_params d) vs) (fn_body d) @ t; E {{ Φ }} ⊢ WP Call f es @ t; E {{ Φ }}.
  Proof. intros ???. apply wp_silent. by constructor. Qed.

  Lemma wp_fork t E c Φ :
    ▷ (∀ t', WP c @ t'; ⊤ {{ _, True }}) -∗ ▷ Φ 0 -∗ WP Fork c @ t; E {{ Φ }}.
  Proof.
    iIntros "Hc HΦ". iApply wp_lift; [done|]. iIntros (h ts) "/= Hh".
    iApply fupd_mask_intro; [apply empty_subseteq|]. iIntros "Hclose". iSplit.
    { iPureIntro. do 3 eexists. eapply ForkStep; [by repeat constructor|apply is_fresh]. }
    iIntros "!>" (d σ' new Hstep). iMod "Hclose". invert_machine_step Hstep. iFrame. simpl.
    iSplitL "HΦ"; [by iApply wp_done|]. rewrite ?right_id. by iApply "Hc".
  Qed.

  Lemma wp_cons t E e es vs Φ : mapM eval (e :: es) = Some vs →
    ▷ (∀ a, ⌜0 < a⌝ -∗ cells a vs -∗ Φ a) ⊢ WP Cons e es @ t; E {{ Φ }}.
  Proof.
    iIntros (He) "HΦ". iApply wp_lift; [done|]. iIntros (h ts) "Hh".
    iApply fupd_mask_intro; [apply empty_subseteq|]. iIntros "Hclose". iSplit.
    { destruct (block_fresh vs h) as (a & ? & ?). show_head_step. }
    iIntros "!>" (d σ' new Hstep). iMod "Hclose" as "_".
    assert (∃ a, d = Done a ∧ st_heap σ' = block a vs ∪ h ∧ new = [] ∧ 0 < a ∧ block a vs ##ₘ h)
      as (a & -> & -> & -> & Hpos & Hdisj) by (invert_machine_step Hstep; eauto 10).
    iDestruct "Hh" as "(Hh & %marks & Hm & %Honly)".
    iMod (ghost_map_insert_big with "Hh") as "[$ Hblock]"; [done|]. iModIntro. iSplitL "Hm".
    { iExists marks. iFrame. iPureIntro. intros b (S & ω & ?)%Honly.
      exists S, ω. by apply lookup_union_Some_r. }
    iSplitL; [|done]. iApply wp_done. iApply ("HΦ" with "[//]"). clear -Hpos.
    iInduction vs as [|v vs] "IH" forall (a Hpos); [done|]. simpl. rewrite big_sepM_insert.
    - iDestruct "Hblock" as "[Ha Hblock]". iSplitL "Ha"; [rewrite /pointsto; by iSplit|].
      iApply ("IH" with "[%] Hblock"). lia.
    - apply eq_None_not_Some. intros ?%block_lookup_ge. lia.
  Qed.

  Lemma wp_load t E e a q v Φ : eval e = Some a →
    ▷ a ↦{q} v -∗ ▷ (a ↦{q} v -∗ Φ v) -∗ WP Load e @ t; E {{ Φ }}.
  Proof.
    iIntros (He) ">Ha HΦ". iApply wp_lift; [done|]. iIntros (h ts) "/= Hh".
    iDestruct (cell_lookup with "Hh Ha") as %Ha.
    iApply fupd_mask_intro; [apply empty_subseteq|]. iIntros "Hclose". iSplit; [show_head_step|].
    iIntros "!>" (d σ' new Hstep). iMod "Hclose". invert_machine_step Hstep. iFrame.
    iModIntro. rewrite /= ?right_id. iApply wp_done. by iApply "HΦ".
  Qed.

  (** A step that turns the non-atomic cell [x] into [y], whatever else the heap holds. *)
  Lemma wp_change t E c α c' a x y Φ :
    head_step tied_program c α c' → (∀ S ω, x ≠ AtomicCell S ω) →
    (∀ h, h !! a = Some x → heap_step t h α (<[a := y]> h)) →
    (∀ h ts d σ' new, machine_step t c (State tied_program h ts) d σ' new →
      d = c' ∧ st_heap σ' = <[a := y]> h ∧ new = []) →
    own_cell a 1 x -∗ ▷ (own_cell a 1 y -∗ WP c' @ t; E {{ Φ }}) -∗ WP c @ t; E {{ Φ }}.
  Proof.
    iIntros (Hhead Hx Hcan Hdet) "Ha HΦ". iApply wp_lift; [by eapply thread_step_not_value, HeadS|].
    iIntros (h ts) "/= Hh". iDestruct (cell_lookup with "Hh Ha") as %Ha.
    iApply fupd_mask_intro; [apply empty_subseteq|]. iIntros "Hclose". iSplit.
    { iPureIntro. do 3 eexists. eapply HeadStep; eauto using HeadS. }
    iIntros "!>" (d σ' new (-> & -> & ->)%Hdet). iMod "Hclose".
    iMod (cell_update with "Hh Ha") as "[$ Ha]"; [naive_solver|].
    iModIntro. iSplitL; [|done]. by iApply "HΦ".
  Qed.
  Local Ltac change_step :=
    [> by constructor|done|intros; by econstructor|intros ????? Hstep;
      by invert_machine_step Hstep|].

  Lemma wp_store t E e1 e2 a v w Φ : eval e1 = Some a → eval e2 = Some v →
    ▷ a ↦ w -∗ ▷ (a ↦ v -∗ Φ 0) -∗ WP Store e1 e2 @ t; E {{ Φ }}.
  Proof.
    iIntros (??) ">Ha HΦ".
    iApply (wp_change _ _ _ (AStoreStart a v) (Storing a v) a _ Writing with "Ha"); change_step.
    iIntros "!> Ha".
    iApply (wp_change _ _ _ (AStoreEnd a v) (Done 0) a _ (Plain v) with "Ha"); change_step.
    iIntros "!> Ha". iApply wp_done. by iApply "HΦ".
  Qed.

  Lemma wp_free t E e a v Φ : eval e = Some a → ▷ a ↦ v -∗ ▷ Φ 0 -∗ WP Free e @ t; E {{ Φ }}.
  Proof.
    iIntros (?) ">Ha HΦ".
    iApply (wp_change _ _ _ (AFree a) (Done 0) a _ Freed with "Ha"); change_step.
    iIntros "!> _". by iApply wp_done.
  Qed.
End laws.
