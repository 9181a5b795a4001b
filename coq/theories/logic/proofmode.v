(** Tactics that step through a command. Each finds the next command under [let:] and [if:],
    applies its rule, and goes on through the pure steps that follow. *)
From iris.proofmode Require Import environments intro_patterns.
From Tied.prelude Require Export arith.
From Tied.lang Require Export notation.
From Tied.logic Require Export derived_laws.
From Tied.logic Require Export triples.

Section triples.
  Context `{!tiedGS Σ}.

  Lemma triple_enter t P f vs d Q :
    find_name f tied_program = Some d → length vs = length (fn_params d) →
    □ ▷ (P -∗ WP subst (zip (fn_params d) vs) (fn_body d) @ t; ⊤ {{ v, |={⊤}=> Q v }})
    ⊢ triple t P (call f vs) Q.
  Proof.
    iIntros (??) "#Hbody !> %c (%es & -> & %) HP". iApply wp_call; [done..|].
    iNext. iApply wp_fupd. by iApply "Hbody".
  Qed.

  Lemma wp_triple t P is_it Q c Φ :
    triple t P is_it Q -∗ ⌜is_it c⌝ -∗ P -∗ (∀ v, Q v -∗ Φ v) -∗ WP c @ t; ⊤ {{ Φ }}.
  Proof. iIntros "#H % HP". iApply (wp_wand with "(H [//] HP)"). Qed.
End triples.

(** Carries out substitutions, and touches nothing else in the goal. *)
Ltac wp_simpl :=
  cbn [fn_params fn_body zip_with map bind_value subst subst_op subst_expr unbind find_name
       String.eqb Ascii.eqb Bool.eqb].

(** Solves [eval e = Some v], and its kin for lists and operations; [v] may be an evar. *)
Ltac wp_eval :=
  cbn [eval eval_op un_op_eval bin_op_eval mapM mbind option_bind mret option_ret];
  first [reflexivity | f_equal; arith].

Local Ltac with_command tac :=
  lazymatch goal with
  | |- envs_entails _ (wp _ _ ?c _) => tac c
  | _ => fail "the goal is not a weakest precondition"
  end.

Local Ltac strip_later := repeat lazymatch goal with |- envs_entails _ (▷ _) => iNext end.

(** Moves all that comes after the next command into the postcondition. *)
Ltac wp_focus :=
  repeat with_command ltac:(fun c => lazymatch c with
    | Let _ _ _ => iApply wp_let
    | If (Ret _) _ _ => fail
    | If _ _ _ => iApply wp_bind_if
    end).

Local Ltac next_command c :=
  lazymatch c with
  | Let _ ?c' _ => next_command c'
  | If (Ret _) _ _ => c
  | If ?c' _ _ => next_command c'
  | _ => c
  end.

Local Ltac expect pattern_of what :=
  with_command ltac:(fun c =>
    let next := next_command c in
    first [pattern_of next | fail 1 "the next command is not" what ":" next]);
  wp_focus.

Ltac wp_pures :=
  cbv beta; strip_later; wp_simpl;
  repeat (expect ltac:(fun c => lazymatch c with Ret _ => idtac end) "pure";
          iApply wp_ret; [wp_eval|]; cbv beta; strip_later; wp_simpl).

(** Runs [tac] on each points-to hypothesis, until it succeeds. *)
Local Ltac with_cell tac :=
  first
    [ match goal with |- context [Esnoc _ ?H (pointsto _ _ _)] => tac H end
    | fail 1 "no points-to hypothesis fits this access" ].

Local Ltac take_back H := iNext; iIntros H; wp_pures.

(** Starts the proof of a function's triple: [H] says what its name stands for. *)
Tactic Notation "wp_enter" constr(H) "as" constr(pre) :=
  iApply (triple_enter _ _ _ _ _ _ H); [reflexivity|]; iIntros "!> !>"; iIntros pre;
  lazymatch type of H with _ = Some ?d => try unfold d end; wp_pures.

Tactic Notation "wp_cons" "as" "(" ident(a) ")" constr(cells) :=
  expect ltac:(fun c => lazymatch c with Cons _ _ => idtac end) "a cons";
  iApply wp_cons_cells; [wp_eval|]; cbn [cells_from Pos.succ];
  iNext; iIntros (a ?); iIntros cells; wp_pures.

Ltac wp_load :=
  expect ltac:(fun c => lazymatch c with Load _ => idtac end) "a load";
  with_cell ltac:(fun H => iApply (wp_load with H); [wp_eval|take_back H]).

Ltac wp_store :=
  expect ltac:(fun c => lazymatch c with Store _ _ => idtac end) "a store";
  with_cell ltac:(fun H => iApply (wp_store with H); [wp_eval..|take_back H]).

Ltac wp_free :=
  expect ltac:(fun c => lazymatch c with Free _ => idtac end) "a free";
  with_cell ltac:(fun H => iApply (wp_free with H); [wp_eval|wp_pures]).

(** The hypothesis keeps its name, and becomes the atomic points-to. *)
Ltac wp_begin_atomic :=
  expect ltac:(fun c => lazymatch c with BeginAtomic _ _ => idtac end) "a begin_atomic";
  with_cell ltac:(fun H =>
    iApply (wp_begin_atomic_at with H); [wp_eval|cbn; first [reflexivity|arith]|take_back H]).

Tactic Notation "wp_end_atomic" constr(H) "as" "(" ident(v) ")" :=
  expect ltac:(fun c => lazymatch c with EndAtomic _ => idtac end) "an end_atomic";
  iApply (wp_end_atomic with H); [wp_eval|iNext; iIntros (v); iIntros H; wp_pures].

(** Leaves the condition as a first goal, unless [arith] proves it. *)
Ltac wp_assert :=
  expect ltac:(fun c => lazymatch c with Assert _ => idtac end) "an assert";
  iApply wp_assert; [wp_eval|try arith|wp_pures].

(** One goal for each branch that [arith] does not rule out; [H] is what is known in it. *)
Tactic Notation "wp_if" "as" ident(H) :=
  expect ltac:(fun c => lazymatch c with If _ _ _ => idtac end) "a branch";
  iApply wp_branch; [wp_eval|]; iSplit; iIntros (H); first [exfalso; arith | wp_pures].

(** The first goal is the new thread [t], with the hypotheses [given]. *)
Tactic Notation "wp_fork" "with" constr(given) "as" "(" ident(t) ")" :=
  expect ltac:(fun c => lazymatch c with Fork _ => idtac end) "a fork";
  iApply (wp_fork with ("[" +:+ given +:+ "]")); [iNext; iIntros (t)|]; wp_pures.

(** Steps by the triple [H], from the hypotheses [given]. What [iFrame] leaves of the
    precondition is a first goal. *)
Tactic Notation "wp_use" constr(H) "with" constr(given)
    "as" "(" simple_intropattern(v) ")" constr(post) :=
  wp_focus; iApply (wp_triple with ("[] [%] [" +:+ given +:+ "]"));
  [ iApply H
  | repeat first [eexists | split]; wp_eval
  | try by iFrame
  | iIntros (v); iIntros post; wp_pures ].
