(** Contracts, and linking functions that were each proved against those of their callees. *)
From Tied.logic Require Import adequacy.
From Tied.logic Require Export cameras.
From Tied.auto Require Export states.elements ghost_variables protocol.
From Tied.logic Require Export triples.

Class verifyG (Σ : gFunctors) := {
  verify_tiedGS : tiedGS Σ;
  verify_protocolG : protocolG Σ;
  verify_manualG : manualG Σ;
  verify_variableG : variableG Σ;
  verify_elementG : elementG Σ;
}.
Global Existing Instances verify_tiedGS verify_protocolG verify_manualG verify_variableG
  verify_elementG.

Definition contract : Type := ∀ Σ, verifyG Σ → iProp Σ.

Definition loaded `{!tiedGS Σ} (P : program) : Prop :=
  ∀ f d, find_name f P = Some d → find_name f tied_program = Some d.

(** The contract holds in every program that has the functions of [P]. *)
Definition meets (P : program) (C : contract) : Prop := ∀ Σ (G : verifyG Σ), loaded P → ⊢ □ C Σ G.

(** A contract is too large to stand in a [list]. *)
Inductive contracts := Nothing | Also (C : contract) (rest : contracts).
Fixpoint all_contracts (P : contract → Prop) (l : contracts) : Prop :=
  match l with Nothing => True | Also C l => P C ∧ all_contracts P l end.

Fixpoint assuming {Σ} (G : verifyG Σ) (callees : contracts) (Q : iProp Σ) : iProp Σ :=
  match callees with
  | Nothing => Q
  | Also D callees => □ ▷ D Σ G -∗ assuming G callees Q
  end.

(** [d], under the name [f], meets [C] if its callees meet theirs. *)
Definition implements (f : string) (d : function) (callees : contracts) (C : contract) : Prop :=
  ∀ Σ (G : verifyG Σ), find_name f tied_program = Some d → ⊢ assuming G callees (□ C Σ G).

Inductive member (C : contract) : contracts → Prop :=
  | member_here l : member C (Also C l)
  | member_later D l : member C l → member C (Also D l).

Inductive linked (P : program) (group : contracts) (C : contract) : Prop :=
  Linked f d callees : implements f d callees C → find_name f P = Some d →
    all_contracts (λ D, meets P D ∨ member D group) callees → linked P group C.

Local Fixpoint together {Σ} (G : verifyG Σ) (l : contracts) : iProp Σ :=
  match l with Nothing => True | Also C l => C Σ G ∧ together G l end.
Local Lemma together_member {Σ} (G : verifyG Σ) C l : member C l → together G l ⊢ C Σ G.
Proof. induction 1; [apply bi.and_elim_l|by apply bi.and_elim_r']. Qed.

Local Lemma linked_step {Σ} (G : verifyG Σ) P group C :
  loaded P → linked P group C → □ ▷ together G group ⊢ C Σ G.
Proof.
  iIntros (HP [f d callees Hbody Hf Hcallees]) "#Hgroup".
  iPoseProof (Hbody Σ G (HP _ _ Hf)) as "-#H". iRevert "Hgroup H". iStopProof. clear Hbody.
  induction callees as [|D callees IH]; simpl; [by iIntros "_ _ #$"|].
  destruct Hcallees as [HD Hcallees]. iIntros "_ #Hgroup H".
  iApply (IH with "[//] Hgroup"); [done|]. iApply "H". iIntros "!> !>". destruct HD as [HD|HD].
  - by iDestruct (HD Σ G HP) as "#$".
  - by iApply together_member.
Qed.

(** [group] holds functions that may call one another; Löb induction ties the knot. *)
Theorem link P group C : all_contracts (linked P group) group → member C group → meets P C.
Proof.
  intros Hgroup HC Σ G HP. rewrite -(together_member G C group) //.
  assert (∀ l, all_contracts (linked P group) l → □ ▷ together G group ⊢ together G l) as Hstep.
  { induction l as [|D l IH]; simpl; [by auto|]. intros [??].
    apply bi.and_intro; eauto using linked_step. }
  iLöb as "IH". iModIntro. iApply Hstep; [done|]. iIntros "!> !>". by iDestruct "IH" as "#$".
Qed.

Lemma meets_import P Q C : meets P C →
  map (λ fd, find_name fd.1 Q) P = map (λ fd, Some fd.2) P → meets Q C.
Proof.
  intros HC Hsame Σ G HQ. apply HC. intros f d Hf. apply HQ. clear HC.
  induction P as [|[g e] P IH]; [done|]. simplify_eq/=.
  destruct (String.eqb_spec f g); naive_solver.
Qed.

Local Ltac is_member :=
  lazymatch goal with
  | |- member ?C (Also ?C _) => apply member_here
  | |- member _ (Also _ _) => apply member_later; is_member
  end.
Local Ltac is_met :=
  match goal with H : ?statement |- meets ?P ?C =>
    lazymatch eval red in statement with
    | meets P C => exact H
    | meets ?Q C => exact (meets_import Q P C H eq_refl)
    end
  end.

(** Links the next function of a group by [H], that it implements its contract. Each callee is in
    the group, or has its statement among the hypotheses. *)
Ltac link_member H :=
  refine (conj (Linked _ _ _ _ _ _ H _ _) _);
    [reflexivity|repeat (refine (conj _ _); [first [right; is_member|left; is_met]|]); exact I|].

(** [C] allows a call of [f] by a thread that owns nothing. *)
Definition starts (C : contract) (f : string) : Prop :=
  ∀ Σ (G : verifyG Σ), C Σ G ⊢ ∃ pre Q, pre ∗ triple 0 pre (call f []) Q.

Theorem meets_safe P C f : meets P C → starts C f → safe P (Call f []).
Proof.
  intros HC Hmain. set (Σ := #[tiedΣ; protocolΣ; manualΣ; variableΣ; elementΣ]).
  apply (tied_adequacy Σ). intros G HP.
  pose (V := {| verify_tiedGS := G |}).
  iDestruct (HC Σ V) as "#HC"; [by rewrite /loaded /= HP|].
  iDestruct (Hmain with "HC") as (pre Q) "[Hpre #H]".
  iApply (wp_wand with "(H [%] Hpre)"); [by exists []|auto].
Qed.
