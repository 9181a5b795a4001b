(** Memory operations and event labels (Section 2). *)
From Tied.prelude Require Export base.
Local Open Scope Z_scope.

Inductive mode := Na | Rlx | Acq | Rel | AcqRel.
Inductive update := Add | Xchg | Or | And | Xor.

(** A CAS is an RMW with ordering [ms] when it reads [old], and otherwise a read with [mf].
    [As] is the operation [o] on a location's cell number [cell], in a role and with ghost
    arguments, of which the memory sees neither. *)
Inductive operation :=
  | Read (m : mode)
  | Write (m : mode) (k : Z)
  | Fence (m : mode)
  | Rmw (m : mode) (u : update) (k : Z)
  | Cas (ms mf : mode) (old new : Z)
  | As (cell : nat) (role : string) (args : list Z) (o : operation).

Global Instance mode_eq_dec : EqDecision mode.
Proof. solve_decision. Defined.
Global Instance update_eq_dec : EqDecision update.
Proof. solve_decision. Defined.
Global Instance op_eq_dec : EqDecision operation.
Proof. solve_decision. Defined.

Definition mode_acq (m : mode) : bool := match m with Acq | AcqRel => true | _ => false end.
Definition mode_rel (m : mode) : bool := match m with Rel | AcqRel => true | _ => false end.
Definition mode_atomic (m : mode) : bool := match m with Na => false | _ => true end.

Definition apply_update (u : update) (k v : Z) : Z :=
  match u with
  | Add => v + k | Xchg => k | Or => Z.lor v k | And => Z.land v k | Xor => Z.lxor v k
  end.

Fixpoint bare (o : operation) : operation := match o with As _ _ _ o => bare o | _ => o end.
Definition op_cell (o : operation) : nat := match o with As i _ _ _ => i | _ => 0%nat end.
Definition op_role (o : operation) : string := match o with As _ r _ _ => r | _ => "" end.
Definition op_args (o : operation) : list Z := match o with As _ _ args _ => args | _ => [] end.

(** The cells of a location lie one after the other, and [a] is the address of the first. *)
Definition cell_loc (a : loc) (i : nat) : loc := match i with O => a | _ => a + Z.of_nat i end.
Definition op_loc (a : loc) (o : operation) : loc := cell_loc a (op_cell o).

Fixpoint op_reads (o : operation) : bool :=
  match o with Write _ _ | Fence _ => false | As _ _ _ o => op_reads o | _ => true end.
Fixpoint op_fence (o : operation) : bool :=
  match o with Fence _ => true | As _ _ _ o => op_fence o | _ => false end.

(** The value that [o] writes, and its ordering, when its result is [v]. *)
Fixpoint op_written (o : operation) (v : Z) : option Z :=
  match o with
  | Read _ | Fence _ => None
  | Write _ k => Some k
  | Rmw _ u k => Some (apply_update u k v)
  | Cas _ _ old new => if v =? old then Some new else None
  | As _ _ _ o => op_written o v
  end.
Fixpoint op_mode (o : operation) (v : Z) : mode :=
  match o with
  | Read m | Write m _ | Fence m | Rmw m _ _ => m
  | Cas ms mf old _ => if v =? old then ms else mf
  | As _ _ _ o => op_mode o v
  end.

(** The atomic operations that C allows. *)
Definition op_atomic (o : operation) : bool :=
  match o with
  | Read (Rlx | Acq) | Write (Rlx | Rel) _ | Fence (Acq | Rel | AcqRel) => true
  | Rmw m _ _ | Cas m (Rlx | Acq) _ _ => mode_atomic m
  | _ => false
  end.

(** What a location with [more] further cells may enable. A ghost step is a relaxed fence. *)
Definition op_fits (more : nat) (o : operation) : bool :=
  match o with
  | As i _ _ o => Nat.leb i more && match o with Fence Rlx => true | _ => op_atomic o end
  | _ => op_atomic o
  end.

(** The result is the value read; that of a write or a fence is 0. *)
Record label := Label { lab_loc : loc; lab_op : operation; lab_result : Z }.
Global Instance label_eq_dec : EqDecision label.
Proof. solve_decision. Defined.

Definition lab_written (l : label) : option Z := op_written (lab_op l) (lab_result l).
Definition lab_mode (l : label) : mode := op_mode (lab_op l) (lab_result l).

Definition is_read (l : label) : bool := op_reads (lab_op l).
Definition is_write (l : label) : bool := if lab_written l then true else false.
Definition is_fence (l : label) : bool := op_fence (lab_op l).
Definition is_atomic (l : label) : bool := mode_atomic (lab_mode l).
Definition is_acq (l : label) : bool := mode_acq (lab_mode l).
Definition is_rel (l : label) : bool := mode_rel (lab_mode l).

(** The memory cannot tell the two labels apart. *)
Record alike (l l' : label) : Prop := {
  alike_loc : lab_loc l' = lab_loc l;
  alike_result : lab_result l' = lab_result l;
  alike_written : lab_written l' = lab_written l;
  alike_mode : lab_mode l' = lab_mode l;
  alike_read : is_read l' = is_read l;
  alike_fence : is_fence l' = is_fence l;
}.
