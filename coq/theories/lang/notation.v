(** Notation that makes a command read like its [.tied] source.

    A string is a variable and [#v] is the integer [v]. Each notation stands for constructors
    alone, and lives in [expr_scope], where Iris reads the command of a weakest precondition.
    New keywords end in a colon, so that no identifier or tactic is taken away. *)
From Tied.lang Require Export syntax.

Declare Scope expr_scope.
Delimit Scope expr_scope with E.
Bind Scope expr_scope with expr op_expr cmd.

Coercion Var : string >-> expr.
Coercion Ret : expr >-> cmd.

Notation "# v" := (Val v%Z) (at level 8, format "# v").

Notation "- e" := (UnOp NegOp e%E) : expr_scope.
Notation "~ e" := (UnOp NotOp e%E) : expr_scope.
Infix "+" := (BinOp PlusOp) : expr_scope.
Infix "-" := (BinOp MinusOp) : expr_scope.
Infix "*" := (BinOp MultOp) : expr_scope.
Infix "`div`" := (BinOp DivOp) : expr_scope.
Infix "`mod`" := (BinOp ModOp) : expr_scope.
Infix "≪" := (BinOp ShiftLOp) : expr_scope.
Infix "≫" := (BinOp ShiftROp) : expr_scope.
Notation "e1 = e2" := (BinOp EqOp e1%E e2%E) : expr_scope.
Notation "e1 ≠ e2" := (BinOp NeOp e1%E e2%E) : expr_scope.
Infix "<" := (BinOp LtOp) : expr_scope.
Infix "≤" := (BinOp LeOp) : expr_scope.
Infix ">" := (BinOp GtOp) : expr_scope.
Infix "≥" := (BinOp GeOp) : expr_scope.
Infix "∧" := (BinOp AndOp) : expr_scope.
Infix "∨" := (BinOp OrOp) : expr_scope.
Notation BitAnd e1 e2 := (BinOp BitAndOp e1 e2).
Notation BitOr e1 e2 := (BinOp BitOrOp e1 e2).
Notation BitXor e1 e2 := (BinOp BitXorOp e1 e2).

Notation "'cons:' ( e )" := (Cons e%E (@nil expr))
  (at level 10, format "'cons:' ( e )") : expr_scope.
Notation "'cons:' ( e , x , .. , y )" :=
  (Cons e%E (@cons expr x%E .. (@cons expr y%E (@nil expr)) ..))
  (at level 10, format "'cons:' ( e ,  x ,  .. ,  y )") : expr_scope.
Notation "[ a ]_na" := (Load a%E) (format "[ a ]_na") : expr_scope.
Notation "[ a ] :=_na e" := (Store a%E e%E)
  (at level 0, e at level 85, format "[ a ]  :=_na  e") : expr_scope.

Notation "'call:' f ( )" := (Call f (@nil expr))
  (at level 10, f at level 0, format "'call:'  f ( )") : expr_scope.
Notation "'call:' f ( x , .. , y )" := (Call f (@cons expr x%E .. (@cons expr y%E (@nil expr)) ..))
  (at level 10, f at level 0, format "'call:'  f ( x ,  .. ,  y )") : expr_scope.

Notation "'let:' x := c1 'in' c2" := (Let (Some x) c1%E c2%E)
  (at level 200, x at level 1, c1, c2 at level 200,
   format "'[v' 'let:'  x  :=  '[' c1 ']'  'in'  '/' c2 ']'") : expr_scope.
Notation "c1 ;; c2" := (Let None c1%E c2%E)
  (at level 100, c2 at level 200, format "'[v' '[' c1 ']'  ;;  '/' c2 ']'") : expr_scope.

(** These bind more tightly than [;;], as in the source. *)
Notation "'if:' c 'then' c1 'else' c2" := (If c%E c1%E c2%E)
  (at level 99, c at level 200, c1, c2 at level 99,
   format "'[hv' 'if:'  c  'then'  '/  ' c1  '/' 'else'  c2 ']'") : expr_scope.
Notation "'while:' c 'do:' body" := (While c%E body%E)
  (at level 99, c at level 200, body at level 99,
   format "'[hv' 'while:'  c  'do:'  '/  ' body ']'") : expr_scope.
Notation "'for:' x 'from:' low 'below:' high 'do:' body" := (For x low%E high%E body%E)
  (at level 99, x at level 1, low, high, body at level 99,
   format "'[hv' 'for:'  x  'from:'  low  'below:'  high  'do:'  '/  ' body ']'") : expr_scope.

(** Ends the [n] cells of an atomic location. *)
Notation EndCells a n := (For "cell" a (BinOp PlusOp a (Val n%Z)) (EndAtomic (Var "cell"))).

(** The ghost arguments of a role. *)
Notation "'ghosts:' ( x , .. , y )" := (@cons expr x%E .. (@cons expr y%E (@nil expr)) ..)
  (at level 10, format "'ghosts:' ( x ,  .. ,  y )").

Notation R_rlx a := (AtomicOp (ERead Rlx) a).
Notation R_acq a := (AtomicOp (ERead Acq) a).
Notation W_rlx a e := (AtomicOp (EWrite Rlx e) a).
Notation W_rel a e := (AtomicOp (EWrite Rel e) a).
Notation fence_acq a := (AtomicOp (EFence Acq) a).
Notation fence_rel a := (AtomicOp (EFence Rel) a).
Notation fence_acqrel a := (AtomicOp (EFence AcqRel) a).
Notation FAA_rlx a e := (AtomicOp (ERmw Rlx Add e) a).
Notation FAA_acq a e := (AtomicOp (ERmw Acq Add e) a).
Notation FAA_rel a e := (AtomicOp (ERmw Rel Add e) a).
Notation FAA_acqrel a e := (AtomicOp (ERmw AcqRel Add e) a).
Notation XCHG_rlx a e := (AtomicOp (ERmw Rlx Xchg e) a).
Notation XCHG_acq a e := (AtomicOp (ERmw Acq Xchg e) a).
Notation XCHG_rel a e := (AtomicOp (ERmw Rel Xchg e) a).
Notation XCHG_acqrel a e := (AtomicOp (ERmw AcqRel Xchg e) a).
Notation FOR_rlx a e := (AtomicOp (ERmw Rlx Or e) a).
Notation FOR_acq a e := (AtomicOp (ERmw Acq Or e) a).
Notation FOR_rel a e := (AtomicOp (ERmw Rel Or e) a).
Notation FOR_acqrel a e := (AtomicOp (ERmw AcqRel Or e) a).
Notation FAND_rlx a e := (AtomicOp (ERmw Rlx And e) a).
Notation FAND_acq a e := (AtomicOp (ERmw Acq And e) a).
Notation FAND_rel a e := (AtomicOp (ERmw Rel And e) a).
Notation FAND_acqrel a e := (AtomicOp (ERmw AcqRel And e) a).
Notation FXOR_rlx a e := (AtomicOp (ERmw Rlx Xor e) a).
Notation FXOR_acq a e := (AtomicOp (ERmw Acq Xor e) a).
Notation FXOR_rel a e := (AtomicOp (ERmw Rel Xor e) a).
Notation FXOR_acqrel a e := (AtomicOp (ERmw AcqRel Xor e) a).
Notation CAS_rlx_rlx a old new := (AtomicOp (ECas Rlx Rlx old new) a).
Notation CAS_rlx_acq a old new := (AtomicOp (ECas Rlx Acq old new) a).
Notation CAS_acq_rlx a old new := (AtomicOp (ECas Acq Rlx old new) a).
Notation CAS_acq_acq a old new := (AtomicOp (ECas Acq Acq old new) a).
Notation CAS_rel_rlx a old new := (AtomicOp (ECas Rel Rlx old new) a).
Notation CAS_rel_acq a old new := (AtomicOp (ECas Rel Acq old new) a).
Notation CAS_acqrel_rlx a old new := (AtomicOp (ECas AcqRel Rlx old new) a).
Notation CAS_acqrel_acq a old new := (AtomicOp (ECas AcqRel Acq old new) a).
