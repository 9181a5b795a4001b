(** Protocols whose invariant holds an assertion about the counts, or gives out the members of
    bags. The thread that performs an operation opens that assertion, and proves it anew. *)
From Tied.auto Require Export states.tellings operations sealing.
Local Open Scope Z_scope.

Local Lemma members_named bags l k : k ∈ members bags l → named bags (family k) = true.
Proof.
  induction l as [|[k' n] l IH]; cbn [members]; [by intros ?%elem_of_nil|].
  destruct (named bags (family k')) eqn:Hk'; [|done].
  intros [[-> _]%elem_of_replicate|?]%elem_of_app; auto.
Qed.

Section stateful.
  Context `{!tiedGS Σ, !protocolG Σ, !elementG Σ}.

  (** A rule whose precondition [Step] says how the thread goes on, to any [Q]. *)
  Definition stepping (t : tid) (P : iProp Σ) (Step : (Z → iProp Σ) → iProp Σ) (is_it : cmd → Prop)
      (R : Z → iProp Σ) : iProp Σ :=
    □ ∀ Q, triple t (P ∗ Step Q) is_it (λ v, R v ∗ Q v).

  (** [Each] is about the bags [each], and threads hold the members of [bags]. *)
  Context (State : counts → iProp Σ) (Each : Z → counts → iProp Σ) (each : list string).
  Context (g : Z) (bags : list string).

  Definition whole (c : counts) : iProp Σ :=
    State c ∗ if each is [] then emp else each_member Each each c.
  Definition counted (c : counts) : iProp Σ :=
    whole c ∗ if bags is [] then emp else issued g bags c.
  Definition holds_members (keys : list string) : iProp Σ := all_of (map (element g) keys).

  (** What an operation opens. *)
  Definition part (x : telling) (v : Z) (c : counts) : iProp Σ :=
    if told_member x is Some member then (State c ∗ Each (member v) c)%I else State c.

  (** The counts that [x] tells of are all that the state reads. *)
  Record tells_all (x : telling) : Prop := {
    tells_bags : told_bags x = each;
    tells_clause : if each is [] then told_member x = None else member_clause Each each;
    tells_before v c : part x v (before_at x v c) = part x v (seen x v c);
    tells_after v c : part x v (after_at x v c) = part x v (seen x v c);
    tells_state v c : State (seen x v c) = State c;
  }.

  Local Lemma whole_open x v c : tells_all x → whole c -∗
    part x v (before_at x v c) ∗
    ∀ c', ⌜same_but each (member_at x v) c c'⌝ -∗ part x v (after_at x v c') -∗ whole c'.
  Proof.
    intros [Hbags Hclause Hbefore Hafter Hstate]. rewrite Hbefore. setoid_rewrite Hafter.
    move: Hclause (Hstate v). rewrite /whole /part /member_at /seen Hbags. clear.
    iIntros (Hclause Hstate) "[H Heach]". destruct (told_member x) as [member|].
    - destruct each; [done|]. rewrite Hstate. iFrame "H".
      iDestruct (each_member_open with "Heach") as "[$ Hclose]"; [done|].
      iIntros (c' Hc'). rewrite Hstate. iIntros "[$ H]". by iApply "Hclose".
    - iIntros "{$H} %c' %Hc' $". destruct each; [done|]. by iApply (each_member_same with "Heach").
  Qed.

  Definition moving (x : telling) (Q : Z → iProp Σ) : iProp Σ :=
    ∀ v, for_counts (told_before x) (λ c, for_counts (told_after x) (λ c',
      ⌜told_known x v c⌝ ∗ one_of (map bi_pure (told_rows x v c c')) ∗ part x v c ==∗
      part x v c' ∗ Q v)).
  Definition told_step (x : telling) (Q : Z → iProp Σ) : iProp Σ :=
    if told_needs x is Some needs
    then (for_counts (told_before x) (λ c, ⌜told_always x c⌝ ∗ part x 0 c -∗ ⌜needs c⌝) ∧
          moving x Q)%I
    else moving x Q.

  Local Lemma holds_members_spec keys : holds_members keys ⊣⊢ [∗ list] k ∈ keys, element g k.
  Proof. by rewrite /holds_members all_of_spec big_sepL_fmap. Qed.
  Local Lemma no_members l : members [] l = [].
  Proof. by induction l as [|[??] l IH]. Qed.

  Local Lemma counted_bound c l : (∀ k, 0 ≤ c k) →
    counted c -∗ holds_members (members bags l) -∗ ⌜every (members bags l) (λ k, amount l k ≤ c k)⌝.
  Proof.
    rewrite /counted holds_members_spec. iIntros (Hc) "[_ H] Hl".
    destruct bags as [|b rest]; [by rewrite no_members|].
    iDestruct (issued_bound with "H Hl") as %Hbound; [done|]. iPureIntro.
    apply every_spec. eauto using members_named.
  Qed.

  Context (p : protocol Σ) (t : tid).

  Local Lemma told_state_step x o pre Q : p_state p = counted → tells_all x →
    telling_ok (p_shape p) bags x o pre →
    holds_members (members bags pre) -∗ told_step x Q -∗
    state_step p t o pre (all_needs bags x pre)
      (λ v, one_of (map (λ row, ⌜row.1⌝ ∗ holds_members row.2) (told_members x v)) ∗ Q v).
  Proof.
    iIntros (Hstate Hall [Halways Hconfined Hmembers Hrows]) "Hpre Hstep".
    rewrite /state_step Hstate. iSplit.
    - iIntros (c [Hinv Hc]) "H". rewrite /all_needs bi.pure_and.
      iSplit; [|by iApply (counted_bound with "H Hpre")].
      rewrite /shown_needs /told_step. destruct (told_needs x) as [needs|]; [|done].
      iDestruct "Hstep" as "[Hstep _]". rewrite (for_counts_elim (seen x 0 c)).
      iDestruct "H" as "[H _]". iDestruct (whole_open x 0 with "H") as "[H _]"; [done|].
      iApply ("Hstep" with "[$H]"). iPureIntro. apply Halways, every_spec; auto using seen_nonneg.
    - iIntros (v c c' (post & frame & Hpost & Hconsistent & Hc & Hc' & Hinv) [Hneeds _]).
      iIntros "[H Hbags]".
      iAssert (moving x Q) with "[Hstep]" as "Hstep".
      { rewrite /told_step. destruct (told_needs x); [by iDestruct "Hstep" as "[_ $]"|done]. }
      destruct (Hrows t v post frame c) as [Hknown (φ & Hφ & Hholds)%some_spec]; [done..|].
      rewrite -(only_ext _ _ _ (seen_ext x v _ _ Hc')) in Hφ. iSpecialize ("Hstep" $! v).
      rewrite (for_counts_elim (seen x v c)) (for_counts_elim (seen x v c')).
      iDestruct (whole_open x v with "H") as "[H Hclose]"; [done|].
      iMod ("Hstep" with "[$H]") as "[H $]".
      { iSplit; [done|]. rewrite -(one_of_intro _ ⌜φ⌝%I); [done|by apply elem_of_list_fmap_1]. }
      iDestruct ("Hclose" with "[%] H") as "$".
      { intros j b Hj Hb. specialize (Hconfined v post Hpost).
        rewrite (tells_bags x Hall) every_spec in Hconfined.
        destruct (Hconfined b Hb) as [Hpre Hafter].
        rewrite Hc' (proj1 (Hc _)) (confined_amount _ _ _ _ Hpre Hj).
        by rewrite (confined_amount _ _ _ _ Hafter Hj). }
      apply Hmembers, some_spec in Hpost as (row & Hrow & Hwhen & Hkeys).
      rewrite -(one_of_intro _ (⌜row.1⌝ ∗ holds_members row.2)%I); last first.
      { apply elem_of_list_fmap. by exists row. }
      rewrite -Hkeys !holds_members_spec. iFrame (Hwhen).
      destruct bags as [|b rest]; [rewrite !no_members; by iFrame|].
      by iApply (issued_exchange _ _ _ _ _ _ _ Hc Hc' with "Hbags Hpre").
  Qed.

  Theorem stateful_operation x q shown s o pre paid cases : p_state p = counted → tells_all x →
    operation_ok_given (p_shape p) (all_needs bags x pre) shown o pre paid cases →
    telling_ok (p_shape p) bags x o pre →
    ⊢ stepping t
        (all_of (access p q ++ glimpse p shown s ++ contents p t paid) ∗
         holds_members (members bags pre))
        (told_step x) (perform o (p_address p))
        (λ v, one_of (map (case_post p t q shown s) (cases v)) ∗
              one_of (map (λ row, ⌜row.1⌝ ∗ holds_members row.2) (told_members x v))).
  Proof.
    iIntros (Hstate Hall Hok Htold) "!> %Q !> %c %Hc [[H Hpre] Hstep]".
    iDestruct (told_state_step with "Hpre Hstep") as "Hstep"; [done..|].
    iPoseProof (protocol_operation_with p t _ _ q _ s _ _ _ _ Hok) as "#Hrule".
    iApply (wp_wand with "(Hrule [//] [H Hstep])"); [iSplitL "H"; [iExact "H"|iExact "Hstep"]|].
    iIntros (v) "($ & $ & $)".
  Qed.

  (** [S] is the state at the counts that are [known]. *)
  Theorem stateful_seal mine known paid got S : p_state p = counted → each = [] →
    bool_decide (NoDup (map pool_name (p_pools p))) = true → divisible p →
    sealing_ok (p_shape p) mine known paid got → (∀ c, agrees known c → S = State c) →
    all_of (sole (p_table p) (p_address p) (map (pair t) mine) known :: contents p t paid) ∗
    S ∗ (if bags is [] then emp else no_elements g) ={⊤}=∗
    all_of (access p 1 ++ contents p t got).
  Proof.
    iIntros (Hstate Heach ??? HS) "(H & HS & Hnone)".
    iApply (protocol_seal_with with "[-]"); [done..|]. iFrame "H". iIntros (c Hc).
    rewrite Hstate /counted /whole Heach (HS c Hc) right_id. iFrame "HS".
    destruct bags; [done|by iApply issued_none].
  Qed.

  (** A clause for each member needs to know that its bags are empty. *)
  Theorem stateful_seal_untouched known paid got S : p_state p = counted →
    bool_decide (NoDup (map pool_name (p_pools p))) = true → divisible p →
    sealing_ok (p_shape p) [] known paid got → (∀ c, agrees known c → S = State c) →
    agrees known (global_amount (p_table p) (tb_start (p_table p))) ∧
    every each (λ b, confined b None (tb_start (p_table p))) →
    all_of (untouched (p_table p) (p_address p) :: contents p t paid) ∗
    S ∗ (if bags is [] then emp else no_elements g) ={⊤}=∗
    all_of (access p 1 ++ contents p t got).
  Proof.
    iIntros (Hstate ??? HS [Hstart Hempty]) "(H & HS & Hnone)".
    assert (agrees known (tally (total_start (table_spec (p_table p))))) as Hknown.
    { revert Hstart. rewrite /agrees !every_spec. intros Hstart kn ?. rewrite tally_start; auto. }
    iApply (protocol_seal_untouched with "[-]"); [done..|].
    rewrite Hstate /counted /whole (HS _ Hknown). iFrame "H HS".
    iSplitR; [|destruct bags; [done|by iApply issued_none]].
    rewrite every_spec in Hempty. destruct each; [done|]. iApply each_member_none. intros i b Hb.
    rewrite tally_start /global_amount (confined_amount b None) //; auto.
    by destruct (tb_local _ _).
  Qed.

  Theorem stateful_end names paid (fact : counts → Prop) P is_it (R : Z → iProp Σ) :
    p_state p = counted → (∀ c, State (only names c) = State c) →
    (∀ c, sh_invariant (p_shape p) c → holds_tokens (p_shape p) paid c →
      every names (λ k, 0 ≤ c k) → fact (only names c)) →
    (⊢ triple t P is_it (λ r, R r ∗ ∃ c,
      ⌜sh_invariant (p_shape p) c ∧ holds_tokens (p_shape p) paid c ∧ ∀ k, 0 ≤ c k⌝ ∗
      p_state p c)) →
    ⊢ triple t P is_it (λ r, R r ∗ some_counts names (λ c, ⌜fact c⌝ ∗ State c)).
  Proof.
    iIntros (Hstate Honly Hfact Hend) "!> %c %Hc H". iPoseProof Hend as "#Hrule".
    iApply (wp_wand with "(Hrule [//] H)"). rewrite Hstate.
    iIntros (r) "($ & %counts & (% & % & %) & [H _] & _)".
    rewrite -(some_counts_intro counts) Honly. iFrame "H". iPureIntro.
    apply Hfact, every_spec; auto.
  Qed.
End stateful.
Global Typeclasses Opaque stepping.
