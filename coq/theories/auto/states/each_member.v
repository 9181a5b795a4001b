(** A resource for each integer, which depends on how often that integer is in some bags. *)
From Tied.auto.states Require Export elements.
Local Open Scope Z_scope.

(** The counts in which the name of each of these [bags] stands for its members [i]. *)
Definition focus (bags : list string) (i : Z) (c : counts) : counts :=
  λ k, if named bags k then c (indexed k i) else c k.

(** Of the bag [b], the tokens [l] have no member but [i], if there is an [i]. *)
Definition confined (b : string) (i : option Z) (l : amounts) : Prop :=
  every l (λ kn, String.eqb (family kn.1) (family b) = true →
    if i is Some i then kn.1 = indexed b i else False).

Lemma confined_amount b i l j : confined b i l → i ≠ Some j → amount l (indexed b j) = 0.
Proof.
  intros Hl Hj. induction l as [|[k n] l IH]; [done|]. destruct Hl as [Hk Hl]. cbn [amount].
  destruct (String.eqb_spec (indexed b j) k) as [<-|]; [|by apply IH].
  move: Hk. cbn [fst]. rewrite family_indexed String.eqb_refl. intros Hk.
  destruct i as [i|]; [|by destruct Hk]. apply indexed_inj in Hk; congruence.
Qed.

Section each_member.
  Context {Σ : gFunctors} (Each : Z → counts → iProp Σ) (bags : list string).

  (** [Each] reads only these bags, and asks nothing of an integer that is in none of them. *)
  Record member_clause : Prop := {
    clause_reads i c c' : every bags (λ b, c b = c' b) → Each i c = Each i c';
    clause_absent i c : every bags (λ b, c b = 0) → ⊢ Each i c;
  }.

  Definition each_member (c : counts) : iProp Σ :=
    ∃ some : gset Z, ⌜∀ i b, i ∉ some → b ∈ bags → c (indexed b i) = 0⌝ ∗
      [∗ set] i ∈ some, Each i (focus bags i c).

  Lemma each_member_none c : (∀ i b, b ∈ bags → c (indexed b i) = 0) → ⊢ each_member c.
  Proof. intros Hc. iExists ∅. rewrite big_sepS_empty. auto. Qed.

  Local Lemma focus_in b i c : b ∈ bags → focus bags i c b = c (indexed b i).
  Proof. rewrite /focus. by intros ->%named_spec. Qed.

  Definition same_but (i : option Z) (c c' : counts) : Prop :=
    ∀ j b, i ≠ Some j → b ∈ bags → c' (indexed b j) = c (indexed b j).

  Context (Hclause : member_clause).

  Local Lemma unmoved i c c' (some : gset Z) : same_but i c c' → (∀ j, j ∈ some → i ≠ Some j) →
    ([∗ set] j ∈ some, Each j (focus bags j c)) -∗ [∗ set] j ∈ some, Each j (focus bags j c').
  Proof using Hclause.
    iIntros (Hc Hsome) "H". iApply (big_sepS_mono with "H"). intros j Hj.
    rewrite (clause_reads Hclause j _ (focus bags j c')) //. apply every_spec. intros b Hb.
    rewrite !focus_in // Hc //. auto.
  Qed.

  Lemma each_member_same c c' : same_but None c c' → each_member c -∗ each_member c'.
  Proof using Hclause.
    iIntros (Hc) "(%some & %Hrest & H)". iExists some. iSplitR; [|by iApply (unmoved with "H")].
    iPureIntro. intros i b ??. rewrite Hc //. auto.
  Qed.

  Lemma each_member_open i c : each_member c -∗
    Each i (focus bags i c) ∗ ∀ c', ⌜same_but (Some i) c c'⌝ -∗ Each i (focus bags i c') -∗
    each_member c'.
  Proof using Hclause.
    iIntros "(%some & %Hrest & H)".
    iAssert (Each i (focus bags i c) ∗ [∗ set] j ∈ some ∖ {[i]}, Each j (focus bags j c))%I
      with "[H]" as "[$ H]".
    { destruct (decide (i ∈ some)); [by iApply (big_sepS_delete with "H")|].
      replace (some ∖ {[i]}) with some by set_solver. iFrame "H".
      iApply (clause_absent Hclause). apply every_spec. intros b Hb. rewrite focus_in //. auto. }
    iIntros (c' Hc) "Hi". iExists ({[i]} ∪ some ∖ {[i]}). iSplitR.
    { iPureIntro. intros j b Hj Hb. assert (i ≠ j) by set_solver.
      rewrite Hc; [|congruence|done]. apply Hrest; set_solver. }
    iApply big_sepS_insert; [set_solver|]. iFrame "Hi".
    iApply (unmoved with "H"); [done|set_solver].
  Qed.
End each_member.
