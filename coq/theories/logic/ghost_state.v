(** The Iris instance of the language: its weakest precondition and its points-to assertions. *)
From iris.bi.lib Require Export fractional.
From iris.proofmode Require Export proofmode.
From iris.base_logic.lib Require Export ghost_map.
From iris.program_logic Require Export weakestpre.
From Tied.compat Require Export iris.
From Tied.lang Require Export blocks.

(** Steps depend on the thread, so Iris' expressions and values carry its id. *)
Definition thread_to_val (e : tid * cmd) : option (tid * Z) := pair e.1 <$> to_value e.2.
Definition thread_of_val (v : tid * Z) : tid * cmd := (v.1, Done v.2).
Definition thread_prim_step (e : tid * cmd) (σ : state) (κ : list Empty_set) (e' : tid * cmd)
    (σ' : state) (new : list (tid * cmd)) : Prop :=
  κ = [] ∧ e'.1 = e.1 ∧ machine_step e.1 e.2 σ e'.2 σ' new.

Lemma to_value_Some c v : to_value c = Some v → c = Done v.
Proof. destruct c as [[]| | | | | | | | | | | | | | |]; naive_solver. Qed.

Lemma thread_step_not_value P c α c' : thread_step P c α c' → to_value c = None.
Proof. by destruct 1 as [??? []| |]. Qed.

Lemma tied_lang_mixin : LanguageMixin thread_of_val thread_to_val thread_prim_step.
Proof.
  unfold thread_of_val, thread_to_val. split.
  - by intros [].
  - intros [t c] v; simpl. by intros (w & ->%to_value_Some & ->)%fmap_Some.
  - intros [t c] σ κ e' σ' new (_ & _ & Hstep); simpl in *.
    inversion Hstep; subst; by erewrite thread_step_not_value.
Qed.
Canonical Structure tied_lang : language := Language tied_lang_mixin.

Class tiedGS (Σ : gFunctors) := TiedGS {
  tied_invGS : invGS Σ;
  tied_cellG : ghost_mapG Σ loc cell;
  tied_markG : ghost_mapG Σ loc gname;
  tied_cells : gname;
  tied_marks : gname;
  tied_program : program;
}.
Global Existing Instances tied_cellG tied_markG.

Section definitions.
  Context `{!tiedGS Σ}.

  (** No cell is at 0, so that programs can use it for a null pointer. *)
  Definition own_cell (a : loc) (q : Qp) (x : cell) : iProp Σ :=
    ⌜(0 < a)%Z⌝ ∗ a ↪[tied_cells]{#q} x.

  Definition pointsto (a : loc) (q : Qp) (v : Z) : iProp Σ := own_cell a q (Plain v).

  (** So many cells from [a] on as [vs] is long, each of them [x]. *)
  Fixpoint cells_as (x : cell) (a : loc) (vs : list Z) : iProp Σ :=
    match vs with
    | [] => emp
    | _ :: vs => own_cell a 1 x ∗ cells_as x (a + 1) vs
    end.
  Definition returned (a : loc) : iProp Σ := own_cell a 1 Returned.
  Definition returned_cells : loc → list Z → iProp Σ := cells_as Returned.

  (** An atomic location is its cells and a mark: a ghost name, chosen at [begin_atomic], on which
      all who share the location agree. [end_atomic] takes both back. *)
  Definition atomic_cell (a : loc) (S : spec) (ω : total S) : iProp Σ :=
    own_cell a 1 (AtomicCell S ω) ∗ cells_as (Lent a) (a + 1) (spec_more S).
  Definition mark (a : loc) (q : Qp) (γ : gname) : iProp Σ := a ↪[tied_marks]{#q} γ.
  Definition atomic_pointsto (a : loc) (S : spec) (ω : total S) : iProp Σ :=
    atomic_cell a S ω ∗ ∃ γ, mark a 1 γ.

  Definition only_atomic (marks : gmap loc gname) (h : heap) : Prop :=
    ∀ a, is_Some (marks !! a) → ∃ S ω, h !! a = Some (AtomicCell S ω).
  Definition heap_interp (h : heap) : iProp Σ :=
    ghost_map_auth tied_cells 1 h ∗
    ∃ marks, ghost_map_auth tied_marks 1 marks ∗ ⌜only_atomic marks h⌝.

  Global Instance tied_irisGS : irisGS tied_lang Σ := {
    iris_invGS := tied_invGS;
    state_interp σ _ _ _ := (⌜st_program σ = tied_program⌝ ∗ heap_interp (st_heap σ))%I;
    fork_post _ := True%I;
    num_laters_per_step _ := 0;
    state_interp_mono _ _ _ _ := fupd_intro _ _;
  }.

  (** In [WP c @ t; E {{ Φ }}], [t] is the thread that runs [c]. *)
  Global Instance tied_wp : Wp (iProp Σ) cmd Z tid := λ t E c Φ,
    wp' (Λ:=tied_lang) NotStuck E (t, c) (λ v, ⌜v.1 = t⌝ ∗ Φ v.2)%I.
End definitions.

Notation "a ↦{ q } v" := (pointsto a q v) (at level 20, format "a  ↦{ q }  v") : bi_scope.
Notation "a ↦ v" := (pointsto a 1 v) (at level 20) : bi_scope.
Notation "a ↦at ( S , ω )" := (atomic_pointsto a S ω) (at level 20) : bi_scope.

Section pointsto.
  Context `{!tiedGS Σ}.

  Global Instance pointsto_timeless a q v : Timeless (a ↦{q} v).
  Proof. apply _. Qed.
  Global Instance pointsto_fractional a v : Fractional (λ q, a ↦{q} v)%I.
  Proof. apply _. Qed.
  Global Instance pointsto_as_fractional a q v : AsFractional (a ↦{q} v) (λ q, a ↦{q} v)%I q.
  Proof. split; [done|apply _]. Qed.
  Global Instance cells_as_timeless x a vs : Timeless (cells_as x a vs).
  Proof. revert a. induction vs; apply _. Qed.
  Global Instance atomic_cell_timeless a S ω : Timeless (atomic_cell a S ω).
  Proof. apply _. Qed.
  Global Instance atomic_pointsto_timeless a S ω : Timeless (a ↦at (S, ω)).
  Proof. apply _. Qed.
  Global Instance mark_timeless a q γ : Timeless (mark a q γ).
  Proof. apply _. Qed.
  Global Instance mark_fractional a γ : Fractional (λ q, mark a q γ).
  Proof. apply _. Qed.

  Lemma pointsto_valid a q v : a ↦{q} v -∗ ⌜q ≤ 1⌝%Qp.
  Proof. iIntros "[_ H]". by iDestruct (ghost_map_elem_valid with "H") as %?. Qed.
  Lemma pointsto_agree a q1 q2 v1 v2 : a ↦{q1} v1 -∗ a ↦{q2} v2 -∗ ⌜v1 = v2⌝.
  Proof.
    iIntros "[_ H1] [_ H2]". by iDestruct (ghost_map_elem_agree with "H1 H2") as %[= ->].
  Qed.
  Lemma pointsto_positive a q v : a ↦{q} v -∗ ⌜(0 < a)%Z⌝.
  Proof. by iIntros "[$ _]". Qed.
  Lemma pointsto_ne a b q v w : a ↦ v -∗ b ↦{q} w -∗ ⌜a ≠ b⌝.
  Proof. iIntros "[_ H1] [_ H2]". iApply (ghost_map_elem_ne with "H1 H2"). Qed.
  Lemma mark_agree a q1 q2 γ1 γ2 : mark a q1 γ1 -∗ mark a q2 γ2 -∗ ⌜γ1 = γ2⌝.
  Proof. apply ghost_map_elem_agree. Qed.
End pointsto.
Global Typeclasses Opaque pointsto atomic_cell mark atomic_pointsto.
