(** The instrumented language (Section 3.1.1). All values are integers. *)
From Tied.spec Require Export spec.
Local Open Scope Z_scope.

Inductive un_op := NegOp | NotOp.
Inductive bin_op :=
  | PlusOp | MinusOp | MultOp | DivOp | ModOp
  | BitAndOp | BitOrOp | BitXorOp | ShiftLOp | ShiftROp
  | EqOp | NeOp | LtOp | LeOp | GtOp | GeOp | AndOp | OrOp.

(** Expressions are pure and total. *)
Inductive expr :=
  | Val (v : Z)
  | Var (x : string)
  | UnOp (u : un_op) (e : expr)
  | BinOp (b : bin_op) (e1 e2 : expr).

(** An atomic operation whose operands are yet to be evaluated. *)
Inductive op_expr :=
  | ERead (m : mode)
  | EWrite (m : mode) (e : expr)
  | EFence (m : mode)
  | ERmw (m : mode) (u : update) (e : expr)
  | ECas (ms mf : mode) (old new : expr)
  | EAs (cell : nat) (role : string) (args : list expr) (o : op_expr).

(** [Storing] is the paper's primed write, a non-atomic write in progress; no source program
    contains it. [Let None] is sequencing. [BeginAtomic] and [AtomicOp] take the address of a
    location's first cell. *)
Inductive cmd :=
  | Ret (e : expr)
  | Cons (e : expr) (es : list expr)
  | Load (a : expr)
  | Store (a e : expr)
  | Storing (a : loc) (v : Z)
  | Free (a : expr)
  | BeginAtomic (a : expr) (S : spec)
  | EndAtomic (a : expr)
  | AtomicOp (o : op_expr) (a : expr)
  | Assert (e : expr)
  | Let (x : option string) (c1 c2 : cmd)
  | If (c c1 c2 : cmd)
  | While (c body : cmd)
  | For (x : string) (low high : expr) (body : cmd)
  | Fork (c : cmd)
  | Call (f : string) (es : list expr).

Record function := Function { fn_params : list string; fn_body : cmd }.
Definition program : Type := list (string * function).

Fixpoint find_name {A} (x : string) (l : list (string * A)) : option A :=
  match l with
  | [] => None
  | (y, a) :: l => if String.eqb x y then Some a else find_name x l
  end.

Definition un_op_eval (u : un_op) (v : Z) : Z :=
  match u with NegOp => - v | NotOp => Z.b2z (v =? 0) end.
Definition bin_op_eval (b : bin_op) (v w : Z) : Z :=
  match b with
  | PlusOp => v + w | MinusOp => v - w | MultOp => v * w | DivOp => v / w | ModOp => v mod w
  | BitAndOp => Z.land v w | BitOrOp => Z.lor v w | BitXorOp => Z.lxor v w
  | ShiftLOp => Z.shiftl v w | ShiftROp => Z.shiftr v w
  | EqOp => Z.b2z (v =? w) | NeOp => Z.b2z (negb (v =? w))
  | LtOp => Z.b2z (v <? w) | LeOp => Z.b2z (v <=? w)
  | GtOp => Z.b2z (w <? v) | GeOp => Z.b2z (w <=? v)
  | AndOp => Z.b2z (negb (v =? 0) && negb (w =? 0))
  | OrOp => Z.b2z (negb (v =? 0) || negb (w =? 0))
  end.

(** [None] when a variable is left, which gets the command stuck. *)
Fixpoint eval (e : expr) : option Z :=
  match e with
  | Val v => Some v
  | Var _ => None
  | UnOp u e => v ← eval e; Some (un_op_eval u v)
  | BinOp b e1 e2 => v ← eval e1; w ← eval e2; Some (bin_op_eval b v w)
  end.

Fixpoint eval_op (o : op_expr) : option operation :=
  match o with
  | ERead m => Some (Read m)
  | EWrite m e => k ← eval e; Some (Write m k)
  | EFence m => Some (Fence m)
  | ERmw m u e => k ← eval e; Some (Rmw m u k)
  | ECas ms mf e1 e2 => old ← eval e1; new ← eval e2; Some (Cas ms mf old new)
  | EAs i role es o => args ← mapM eval es; o ← eval_op o; Some (As i role args o)
  end.

(** Substitution of several values at once; the first binding of a name counts. *)
Definition env : Type := list (string * Z).
Fixpoint unbind (x : string) (s : env) : env :=
  match s with
  | [] => []
  | (y, v) :: s => if String.eqb x y then unbind x s else (y, v) :: unbind x s
  end.

Fixpoint subst_expr (s : env) (e : expr) : expr :=
  match e with
  | Val v => Val v
  | Var x => match find_name x s with Some v => Val v | None => Var x end
  | UnOp u e => UnOp u (subst_expr s e)
  | BinOp b e1 e2 => BinOp b (subst_expr s e1) (subst_expr s e2)
  end.

Fixpoint subst_op (s : env) (o : op_expr) : op_expr :=
  match o with
  | ERead m => ERead m
  | EWrite m e => EWrite m (subst_expr s e)
  | EFence m => EFence m
  | ERmw m u e => ERmw m u (subst_expr s e)
  | ECas ms mf e1 e2 => ECas ms mf (subst_expr s e1) (subst_expr s e2)
  | EAs i role es o => EAs i role (map (subst_expr s) es) (subst_op s o)
  end.

Fixpoint subst (s : env) (c : cmd) : cmd :=
  match c with
  | Ret e => Ret (subst_expr s e)
  | Cons e es => Cons (subst_expr s e) (map (subst_expr s) es)
  | Load a => Load (subst_expr s a)
  | Store a e => Store (subst_expr s a) (subst_expr s e)
  | Storing a v => Storing a v
  | Free a => Free (subst_expr s a)
  | BeginAtomic a sp => BeginAtomic (subst_expr s a) sp
  | EndAtomic a => EndAtomic (subst_expr s a)
  | AtomicOp o a => AtomicOp (subst_op s o) (subst_expr s a)
  | Assert e => Assert (subst_expr s e)
  | Let None c1 c2 => Let None (subst s c1) (subst s c2)
  | Let (Some x) c1 c2 => Let (Some x) (subst s c1) (subst (unbind x s) c2)
  | If c c1 c2 => If (subst s c) (subst s c1) (subst s c2)
  | While c body => While (subst s c) (subst s body)
  | For x low high body =>
      For x (subst_expr s low) (subst_expr s high) (subst (unbind x s) body)
  | Fork c => Fork (subst s c)
  | Call f es => Call f (map (subst_expr s) es)
  end.
