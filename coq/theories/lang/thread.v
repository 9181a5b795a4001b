(** The steps of one thread, each labelled with what it asks of the memory. The operational
    semantics and the execution graphs of a program are both built on these. *)
From Tied.lang Require Export syntax.
Local Open Scope Z_scope.

Inductive action :=
  | ASilent
  | ACons (a : loc) (vs : list Z)
  | ALoad (a : loc) (v : Z)
  | AStoreStart (a : loc) (v : Z)
  | AStoreEnd (a : loc) (v : Z)
  | AFree (a : loc)
  | ABegin (a : loc) (S : spec)
  | AEnd (a : loc)
  | AOp (a : loc) (o : operation) (v : Z)
  | AFork (c : cmd).

Notation Done v := (Ret (Val v)).

Definition to_value (c : cmd) : option Z := match c with Done v => Some v | _ => None end.

Definition bind_value (x : option string) (v : Z) (c : cmd) : cmd :=
  match x with Some x => subst [(x, v)] c | None => c end.

Inductive head_step (P : program) : cmd → action → cmd → Prop :=
  | RetS e v : to_value (Ret e) = None → eval e = Some v → head_step P (Ret e) ASilent (Done v)
  | ConsS e es vs a : mapM eval (e :: es) = Some vs → head_step P (Cons e es) (ACons a vs) (Done a)
  | LoadS e a v : eval e = Some a → head_step P (Load e) (ALoad a v) (Done v)
  | StoreS e1 e2 a v : eval e1 = Some a → eval e2 = Some v →
      head_step P (Store e1 e2) (AStoreStart a v) (Storing a v)
  | StoringS a v : head_step P (Storing a v) (AStoreEnd a v) (Done 0)
  | FreeS e a : eval e = Some a → head_step P (Free e) (AFree a) (Done 0)
  | BeginAtomicS e a S : eval e = Some a → head_step P (BeginAtomic e S) (ABegin a S) (Done 0)
  | EndAtomicS e a : eval e = Some a → head_step P (EndAtomic e) (AEnd a) (Done 0)
  | AtomicOpS eo e o a v : eval_op eo = Some o → eval e = Some a →
      head_step P (AtomicOp eo e) (AOp a o v) (Done v)
  | AssertS e v : eval e = Some v → v ≠ 0 → head_step P (Assert e) ASilent (Done 0)
  | LetS x v c : head_step P (Let x (Done v) c) ASilent (bind_value x v c)
  | IfS v c1 c2 : head_step P (If (Done v) c1 c2) ASilent (if v =? 0 then c2 else c1)
  | WhileS c body :
      head_step P (While c body) ASilent (If c (Let None body (While c body)) (Done 0))
  | ForS x e1 e2 i n body : eval e1 = Some i → eval e2 = Some n →
      head_step P (For x e1 e2 body) ASilent
        (if i <? n then Let None (subst [(x, i)] body) (For x (Val (i + 1)) (Val n) body)
         else Done 0)
  | ForkS c : head_step P (Fork c) (AFork c) (Done 0)
  | CallS f es d vs : find_name f P = Some d → mapM eval es = Some vs →
      length vs = length (fn_params d) →
      head_step P (Call f es) ASilent (subst (zip (fn_params d) vs) (fn_body d)).

(** The reduction contexts are [let x = K in c] and [if K then c1 else c2]. *)
Inductive thread_step (P : program) : cmd → action → cmd → Prop :=
  | HeadS c α c' : head_step P c α c' → thread_step P c α c'
  | LetCtxS x c α c' c2 : thread_step P c α c' → thread_step P (Let x c c2) α (Let x c' c2)
  | IfCtxS c α c' c1 c2 : thread_step P c α c' → thread_step P (If c c1 c2) α (If c' c1 c2).
