(** The tactic [arith]: [lia] extended with booleans, and with division, remainder, shifts and
    bitwise operators that have one constant operand. *)
From Coq Require Import ZArith Lia ZifyBool.
From Tied.prelude Require Import options.
Local Open Scope Z_scope.

Lemma land_disjoint x a b : Z.land a b = 0 -> Z.land x (a + b) = Z.land x a + Z.land x b.
Proof.
  intros Hab. rewrite !Z.add_nocarry_lxor; [| |exact Hab].
  - apply Z.bits_inj'; intros n _. rewrite Z.lxor_spec, !Z.land_spec, Z.lxor_spec.
    now destruct (Z.testbit x n).
  - rewrite (Z.land_comm x b), Z.land_assoc, <-(Z.land_assoc x), Hab. now rewrite Z.land_0_r.
Qed.

Lemma land_complement x c : Z.land x c = x - Z.land x (Z.lnot c).
Proof.
  pose proof (land_disjoint x _ _ (Z.land_lnot_diag c)) as Hsum.
  rewrite Z.add_lnot_diag, Z.land_m1_r in Hsum. lia.
Qed.

(** The [n] low bits are those of [c] and those of [d]. *)
Lemma land_low_bits x c d n m :
  ((0 <=? n) && (m =? 2 ^ n) && (Z.land c d =? 0) && (c + d =? Z.ones n) = true)%bool ->
  Z.land x c = x mod m - Z.land x d.
Proof.
  rewrite !Bool.andb_true_iff, Z.leb_le, !Z.eqb_eq. intros [[[Hn ->] Hcd] Hall].
  rewrite <-Z.land_ones, <-Hall, land_disjoint by assumption. ring.
Qed.

Lemma lor_linear x c : Z.lor x c = x + c - Z.land x c.
Proof.
  assert (Z.lor x c = Z.land x (Z.lnot c) + c) as ->; [|rewrite (land_complement x c); ring].
  rewrite Z.add_nocarry_lxor.
  - apply Z.bits_inj'; intros n Hn.
    rewrite Z.lor_spec, Z.lxor_spec, Z.land_spec, Z.lnot_spec by exact Hn.
    now destruct (Z.testbit x n), (Z.testbit c n).
  - now rewrite <-Z.land_assoc, (Z.land_comm _ c), Z.land_lnot_diag, Z.land_0_r.
Qed.

Lemma lxor_linear x c : Z.lxor x c = x + c - 2 * Z.land x c.
Proof.
  enough (Z.lxor x c + Z.land x c = Z.lor x c) by (pose proof (lor_linear x c); lia).
  rewrite Z.add_nocarry_lxor; apply Z.bits_inj'; intros n _;
    rewrite ?Z.lor_spec, ?Z.lxor_spec, ?Z.land_spec, ?Z.lxor_spec, ?Z.bits_0;
    now destruct (Z.testbit x n), (Z.testbit c n).
Qed.

Lemma shiftl_linear x n : Z.shiftl x n = x * 2 ^ Z.max 0 n / 2 ^ Z.max 0 (- n).
Proof.
  destruct (Z.le_ge_cases 0 n).
  - rewrite Z.max_r, Z.max_l, Z.div_1_r by lia. now apply Z.shiftl_mul_pow2.
  - rewrite Z.max_l, Z.max_r, Z.mul_1_r by lia. now apply Z.shiftl_div_pow2.
Qed.

Lemma euclid x p : x = Z.pos p * (x / Z.pos p) + x mod Z.pos p /\ 0 <= x mod Z.pos p < Z.pos p.
Proof. split; [now apply Z.div_mod|now apply Z.mod_pos_bound]. Qed.

Local Ltac numeral x := lazymatch isZcst x with true => idtac end.
Local Ltac ground x :=
  lazymatch x with
  | Z.pos _ => numeral x | Z.neg _ => numeral x | 0 => idtac
  | Z.opp ?a => ground a
  | ?f ?a ?b => lazymatch f with
      | Z.add => idtac | Z.sub => idtac | Z.mul => idtac | Z.div => idtac | Z.modulo => idtac
      | Z.pow => idtac | Z.max => idtac | Z.shiftl => idtac | Z.shiftr => idtac
      | Z.land => idtac | Z.lor => idtac | Z.lxor => idtac
      end; ground a; ground b
  end.

Local Ltac evaluate t := let value := eval vm_compute in t in change t with value in *.
Local Ltac forget t := let x := fresh "x" in set (x := t) in *; clearbody x.
Local Ltac characterise t fact := pose proof fact; forget t.

Local Ltac divide x p :=
  pose proof (euclid x p); forget (x mod Z.pos p); forget (x / Z.pos p).

(** Peels the highest run of ones off the mask [c]. *)
Local Ltac mask x c :=
  lazymatch c with
  | 0 => characterise (Z.land x c) (Z.land_0_r x)
  | Z.neg _ =>
      let d := eval compute in (Z.lnot c) in
      characterise (Z.land x c) constr:(land_complement x c : _ = x - Z.land x d)
  | Z.pos _ =>
      let n := eval compute in (Z.log2 c + 1) in
      let m := eval compute in (2 ^ n) in
      let d := eval compute in (m - 1 - c) in
      characterise (Z.land x c) (land_low_bits x c d n m eq_refl)
  end.

Local Ltac eliminate_constant f x c :=
  lazymatch f with
  | Z.div => lazymatch c with Z.pos ?p => divide x p end
  | Z.modulo => lazymatch c with Z.pos ?p => divide x p end
  | Z.land => mask x c
  | Z.lor => characterise (Z.lor x c) (lor_linear x c)
  | Z.lxor => characterise (Z.lxor x c) (lxor_linear x c)
  | Z.shiftl => characterise (Z.shiftl x c) (shiftl_linear x c); evaluate (2 ^ Z.max 0 c)
  | Z.shiftr => change (Z.shiftr x c) with (Z.shiftl x (- c)) in *
  end.

Local Ltac eliminate f x y :=
  first
    [ ground (f x y); evaluate (f x y)
    | numeral y; eliminate_constant f x y
    | ground y; evaluate y
    | ground x; lazymatch f with
        | Z.land => characterise (f x y) (Z.land_comm x y)
        | Z.lor => characterise (f x y) (Z.lor_comm x y)
        | Z.lxor => characterise (f x y) (Z.lxor_comm x y)
        end ].

(** Bitwise operators come first, since they leave remainders behind. *)
Local Ltac eliminate_in P :=
  match P with
  | context [Z.shiftr ?x ?y] => eliminate Z.shiftr x y
  | context [Z.shiftl ?x ?y] => eliminate Z.shiftl x y
  | context [Z.lor ?x ?y] => eliminate Z.lor x y
  | context [Z.lxor ?x ?y] => eliminate Z.lxor x y
  | context [Z.land ?x ?y] => eliminate Z.land x y
  end.
Local Ltac eliminate_division_in P :=
  match P with
  | context [?x mod ?y] => eliminate Z.modulo x y
  | context [?x / ?y] => eliminate Z.div x y
  end.
Local Ltac anywhere tac := match goal with |- ?P => tac P | _ : ?P |- _ => tac P end.

(** Replaces each such operation, in the goal and the context, by a variable and linear facts. *)
Ltac linearise := repeat anywhere eliminate_in; repeat anywhere eliminate_division_in.

Ltac arith := intros; linearise; first [lia | progress Z.div_mod_to_equations; lia].
