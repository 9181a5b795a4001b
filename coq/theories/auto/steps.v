(** Symbolic execution. [exec t s c Φ] runs [c] with the variables [s], so the program in a goal
    stays as it was written and no step has to compute a substitution. *)
From Tied.auto Require Export sealing.
From Tied.lang Require Export substitution.
Local Open Scope Z_scope.

Definition exec `{!tiedGS Σ} (t : tid) (s : env) (c : cmd) (Φ : Z → iProp Σ) : iProp Σ :=
  WP subst s c @ t; ⊤ {{ Φ }}.

Definition value_of (s : env) (e : expr) : option Z := eval (subst_expr s e).
Definition values_of (s : env) (es : list expr) : option (list Z) :=
  mapM eval (map (subst_expr s) es).
Definition operation_of (s : env) (o : op_expr) : option operation := eval_op (subst_op s o).

Section steps.
  Context `{!tiedGS Σ} {t : tid} {s : env} {Φ : Z → iProp Σ}.

  Global Instance exec_elim_fupd p c P :
    ElimModal True p false (|={⊤}=> P) P (exec t s c Φ) (exec t s c Φ).
  Proof. apply _. Qed.

  Global Instance exec_elim_bupd p c P :
    ElimModal True p false (|==> P) P (exec t s c Φ) (exec t s c Φ).
  Proof. apply _. Qed.

  Lemma exec_ret v e : value_of s e = Some v → Φ v -∗ exec t s (Ret e) Φ.
  Proof. intros. by iApply wp_ret. Qed.

  Lemma exec_assert v e : value_of s e = Some v → v ≠ 0 → Φ 0 -∗ exec t s (Assert e) Φ.
  Proof. iIntros (??) "H". by iApply wp_assert. Qed.

  Lemma exec_let x c1 c2 :
    exec t s c1 (λ v, exec t ((x, v) :: s) c2 Φ) -∗ exec t s (Let (Some x) c1 c2) Φ.
  Proof.
    iIntros "H". iApply wp_let. iApply (wp_wand with "H"). iIntros (v) "H !>".
    by rewrite /= subst_bind.
  Qed.
  Lemma exec_name x v c : (∀ y, ⌜y = v⌝ → exec t ((x, y) :: s) c Φ) -∗ exec t ((x, v) :: s) c Φ.
  Proof. iIntros "H". by iApply "H". Qed.
  Lemma exec_seq c1 c2 : exec t s c1 (λ _, exec t s c2 Φ) -∗ exec t s (Let None c1 c2) Φ.
  Proof. iIntros "H". iApply wp_let. iApply (wp_wand with "H"). auto. Qed.

  (** The two ways on from a condition with the value [v]. *)
  Definition branch (v : Z) (P Q : iProp Σ) : iProp Σ := |={⊤}=> (⌜v ≠ 0⌝ → P) ∧ (⌜v = 0⌝ → Q).
  Lemma branch_intro v P Q : (⌜v ≠ 0⌝ → P) ∧ (⌜v = 0⌝ → Q) -∗ branch v P Q.
  Proof. iApply fupd_intro. Qed.

  Lemma exec_if c c1 c2 :
    exec t s c (λ v, branch v (exec t s c1 Φ) (exec t s c2 Φ)) -∗ exec t s (If c c1 c2) Φ.
  Proof.
    iIntros "H". iApply wp_if. iApply (wp_wand with "H"). iIntros (v) "H !>". iMod "H".
    destruct (Z.eqb_spec v 0); by iApply "H".
  Qed.

  (** Whatever follows a loop is reached from its last test, with all that the test leaves. *)
  Lemma exec_while I c body :
    I -∗ □ (I -∗ exec t s c (λ v, branch v (exec t s body (λ _, |={⊤}=> I)) (Φ 0))) -∗
    exec t s (While c body) Φ.
  Proof.
    iIntros "HI #Hturn". iLöb as "IH". iApply wp_while. iNext. iApply wp_if.
    iApply (wp_wand with "(Hturn HI)"). iIntros (v) "H !>". iMod "H". destruct (Z.eqb_spec v 0).
    - iApply wp_done. by iApply "H".
    - iApply wp_let. iDestruct "H" as "[H _]". iApply (wp_wand with "(H [//])").
      iIntros (?) "HI !>". iMod "HI". by iApply "IH".
  Qed.

  Lemma exec_for (I : Z → iProp Σ) low high x e1 e2 body :
    value_of s e1 = Some low → value_of s e2 = Some high →
    I low -∗
    □ (∀ i, ⌜low ≤ i < high⌝ -∗ I i -∗ exec t ((x, i) :: s) body (λ _, |={⊤}=> I (i + 1))) -∗
    (∀ i, ⌜low ≤ high ∧ i = high ∨ high < low ∧ i = low⌝ -∗ I i -∗ Φ 0) -∗
    exec t s (For x e1 e2 body) Φ.
  Proof.
    rewrite /value_of {2}/exec /=. generalize (subst_expr s e1), (subst_expr s e2). clear e1 e2.
    intros e1 e2 H1 H2.
    assert (∃ i, low = i ∧ (low ≤ i ≤ high ∨ i = low)) as (i & Hi & Hrange) by eauto.
    rewrite Hi in H1. rewrite {1}Hi. clear Hi. iIntros "HI #Hturn HΦ".
    iLöb as "IH" forall (e1 e2 i H1 H2 Hrange).
    iApply wp_for; [done..|]. iNext. destruct (Z.ltb_spec i high).
    - iApply wp_let. rewrite subst_bind. iApply (wp_wand with "(Hturn [%] HI)"); [lia|].
      iIntros (?) "HI !>". iMod "HI".
      iApply ("IH" $! (Val (i + 1)) (Val high) (i + 1) with "[//] [//] [%] HI HΦ"). lia.
    - iApply wp_done. iApply ("HΦ" with "[%] HI"). lia.
  Qed.

  Lemma exec_for_turn i n x e1 e2 body :
    value_of s e1 = Some i → value_of s e2 = Some n → (i <? n) = true →
    exec t ((x, i) :: s) body (λ _, exec t s (For x (Val (i + 1)) (Val n) body) Φ) -∗
    exec t s (For x e1 e2 body) Φ.
  Proof.
    iIntros (?? Hi) "H". iApply wp_for; [done..|]. rewrite Hi subst_bind. iApply wp_let.
    iApply (wp_wand with "H"). auto.
  Qed.
  Lemma exec_for_end i n x e1 e2 body :
    value_of s e1 = Some i → value_of s e2 = Some n → (i <? n) = false →
    Φ 0 -∗ exec t s (For x e1 e2 body) Φ.
  Proof. iIntros (?? Hi) "H". iApply wp_for; [done..|]. rewrite Hi. by iApply wp_done. Qed.

  (** Paths that split inside [c] meet again in [Ψ]. *)
  Lemma exec_join Ψ c : exec t s c (λ v, |={⊤}=> Ψ v) -∗ (∀ v, Ψ v -∗ Φ v) -∗ exec t s c Φ.
  Proof.
    iIntros "H HΦ". iApply (wp_strong_mono with "H"); [done|]. iIntros (v) ">H". by iApply "HΦ".
  Qed.

  Lemma exec_fork P c :
    P -∗ (∀ t', P -∗ exec t' s c (λ _, |={⊤}=> True)) -∗ Φ 0 -∗ exec t s (Fork c) Φ.
  Proof.
    iIntros "HP Hc HΦ". iApply (wp_fork with "[HP Hc] HΦ"). iIntros "!> %t'".
    iApply (wp_wand with "(Hc HP)"). auto.
  Qed.

  Lemma exec_cons vs e es : values_of s (e :: es) = Some vs →
    (∀ a, ⌜0 < a⌝ -∗ cells a vs -∗ Φ a) -∗ exec t s (Cons e es) Φ.
  Proof. iIntros (?) "H". by iApply wp_cons. Qed.

  Lemma exec_load a q v e : value_of s e = Some a →
    a ↦{q} v -∗ (a ↦{q} v -∗ Φ v) -∗ exec t s (Load e) Φ.
  Proof. iIntros (?) "Ha H". by iApply (wp_load with "Ha"). Qed.

  Lemma exec_store v a q w e1 e2 : value_of s e1 = Some a → value_of s e2 = Some v → q = 1%Qp →
    a ↦{q} w -∗ (a ↦ v -∗ Φ 0) -∗ exec t s (Store e1 e2) Φ.
  Proof. iIntros (?? ->) "Ha H". by iApply (wp_store with "Ha"). Qed.

  Lemma exec_free a q v e : value_of s e = Some a → q = 1%Qp →
    a ↦{q} v -∗ Φ 0 -∗ exec t s (Free e) Φ.
  Proof. iIntros (? ->) "Ha H". by iApply (wp_free with "Ha"). Qed.

  Lemma exec_begin_cells `{!protocolG Σ} T known a e :
    value_of s e = Some a → agrees known (global_amount T (tb_start T)) →
    all_of (cells_holding a 0 (tb_initial T :: tb_more T)) -∗ (sole T a [] known -∗ Φ 0) -∗
    exec t s (BeginAtomic e (table_spec T)) Φ.
  Proof. apply wp_begin_sole. Qed.
  Lemma exec_begin_atomic `{!protocolG Σ} T known `{Hone : !OneCell (table_spec T)} a q v e :
    value_of s e = Some a → q = 1%Qp →
    v = tb_initial T ∧ agrees known (global_amount T (tb_start T)) →
    a ↦{q} v -∗ (sole T a [] known -∗ Φ 0) -∗ exec t s (BeginAtomic e (table_spec T)) Φ.
  Proof.
    iIntros (? -> [-> ?]) "Ha". iApply exec_begin_cells; [done..|].
    by rewrite (Hone : tb_more T = []).
  Qed.

  Local Lemma exec_triple P (is_it : cmd → Prop) Q c : is_it (subst s c) →
    triple t P is_it Q -∗ P -∗ (∀ v, Q v -∗ Φ v) -∗ exec t s c Φ.
  Proof. iIntros (?) "#H HP HΦ". by iApply (wp_wand with "(H [//] HP)"). Qed.

  Lemma exec_call P f vs Q es : values_of s es = Some vs →
    triple t P (call f vs) Q -∗ P -∗ (∀ v, Q v -∗ Φ v) -∗ exec t s (Call f es) Φ.
  Proof. intros. apply exec_triple. by eexists. Qed.
  Lemma exec_atomic P o a Q eo e : value_of s e = Some a → operation_of s eo = Some o →
    triple t P (perform o a) Q -∗ P -∗ (∀ v, Q v -∗ Φ v) -∗ exec t s (AtomicOp eo e) Φ.
  Proof. intros. apply exec_triple. by do 2 eexists. Qed.
  Lemma exec_end_atomic P a Q e : value_of s e = Some a →
    triple t P (end_atomic a) Q -∗ P -∗ (∀ v, Q v -∗ Φ v) -∗ exec t s (EndAtomic e) Φ.
  Proof. intros. apply exec_triple. by eexists. Qed.
  Lemma exec_end_cells P more n a Q e : value_of s e = Some a → n = 1 + Z.of_nat (S more) →
    triple t P (end_cells (S more) a) Q -∗ P -∗ (∀ v, Q v -∗ Φ v) -∗ exec t s (EndCells e n) Φ.
  Proof.
    intros ? ->. apply exec_triple. exists (subst_expr s e). split; [|done].
    by rewrite /= find_unbind.
  Qed.
End steps.

(** From a function's body to its contract. The step of the call pays for recursion. *)
Lemma exec_function `{!tiedGS Σ} s vs {body params t f P Q} :
  find_name f tied_program = Some (Function params body) →
  length vs = length params → zip params vs = s →
  □ ▷ (P -∗ exec t s body (λ v, |={⊤}=> Q v)) -∗ triple t P (call f vs) Q.
Proof.
  iIntros (Hf Hlength <-) "#H !>". iIntros (c (es & -> & Hes)) "HP".
  iApply wp_fupd. iApply wp_call; [done..|]. iNext. by iApply "H".
Qed.

Global Typeclasses Opaque exec.
