(** The machine runs the events of an execution prefix: its threads are then at the frontier. *)
From Tied.soundness.simulation Require Export generated_graphs event_machine.

(** What the machine needs of a generated execution. An event [Started] need not be a step of its
    thread, and so may fill a hole, at which the thread stops. *)
Record outlined (P : program) (main : cmd) (E : execution) : Prop := {
  out_main : x_state E (0, 0) = Starting main;
  out_child e t c : does E e (Forked t c) → t ≠ 0 ∧ x_state E (t, 0) = Starting c;
  out_step e f : does E e f → f ≠ Started → local_step P (x_state E e) f (x_state E (next e));
  out_follows e f : does E e f → e = (0, 0) ∨ ∃ d, follows E d e ∧ hb E d e;
  out_earlier d e : in_graph E e → d.1 = e.1 → d.2 ≤ e.2 → in_graph E d;
  out_fresh_thread d e t c c' : does E d (Forked t c) → does E e (Forked t c') → d = e;
  out_fresh_cell d e a v w : does E d (At a (Allocated v)) → does E e (At a (Allocated w)) → d = e;
}.

Definition no_hole (P : program) (E : execution) (e : event) : Prop :=
  does E e Started → local_step P (x_state E e) Started (x_state E (next e)).

Lemma generated_outlined P main E : generated P main E → outlined P main E.
Proof.
  intros Hgen. split; [apply Hgen|apply Hgen|intros; by apply Hgen| |apply (earlier_in_graph Hgen)|
    apply Hgen..].
  intros e f Hf. destruct (gen_follows _ _ _ Hgen _ _ Hf) as [|[d ?]];
    eauto 6 using follows_hb, does_in_graph.
Qed.

Section frontier.
  Context (P : program) (main : cmd) (E : execution).
  Implicit Types (X : gset event) (h : heap).

  (** The position at which a thread stands after [X]. It may hold no event. *)
  Definition frontier X (e : event) : Prop := e ∉ X ∧ (e = (0, 0) ∨ ∃ d, d ∈ X ∧ follows E d e).

  Definition executed X h : Prop :=
    ∃ T, simulated P main T h ∧ (∀ e, frontier X e → T !! e.1 = Some (x_state E e)) ∧
      ∀ t, is_Some (T !! t) → t = 0 ∨ ∃ d c, d ∈ X ∧ does E d (Forked t c).

  Context (Hgen : outlined P main E).

  Lemma executed_empty : executed ∅ ∅.
  Proof using Hgen.
    eexists. split_and!; [apply simulated_start| |].
    - intros e [_ [->|(d & []%not_elem_of_empty & _)]].
      by rewrite (out_main _ _ _ Hgen), lookup_singleton_eq.
    - intros t [s [<- _]%lookup_singleton_Some]. by left.
  Qed.

  Lemma next_frontier X e f : does E e f → is_next E X e → frontier X e.
  Proof using Hgen.
    intros Hf [? Hpast]. split; [done|].
    destruct (out_follows _ _ _ Hgen _ _ Hf) as [|(d & ? & ?)]; eauto.
  Qed.

  Lemma frontier_unique X e e' : is_prefix E X → frontier X e → frontier X e' → e.1 = e'.1 → e = e'.
  Proof using Hgen.
    intros HX. assert (∀ x y, frontier X x → frontier X y → x.1 = y.1 → ¬ x.2 < y.2) as Hle.
    { intros x y [Hx _] [_ [->|(d & Hd & f & Hf & [->|[? _]])]] ??; simpl in *; try lia.
      destruct Hx. destruct (decide (x.2 = d.2)); [by rewrite (injective_projections x d)|].
      apply does_in_graph in Hf. eapply prefix_down, po_hb; [done..|].
      split_and!; [eapply out_earlier|..]; eauto with lia. }
    intros He He' ?. apply injective_projections; [done|].
    pose proof (Hle e e' He He'). pose proof (Hle e' e He' He). lia.
  Qed.

  Local Lemma frontier_add X e f e' :
    is_prefix E X → does E e f → is_next E X e → frontier ({[e]} ∪ X) e' →
    frontier X e' ∧ e.1 ≠ e'.1 ∨ e' = next e ∨ e'.2 = 0 ∧ ∃ c, f = Forked e'.1 c.
  Proof using Hgen.
    intros HX Hf Hnext [Hout Hfrom]. rewrite elem_of_add in Hout.
    assert (frontier X e' → frontier X e' ∧ e.1 ≠ e'.1) as Hold.
    { intros ?. split; [done|]. intros ?. destruct Hout. left.
      symmetry. eapply frontier_unique; eauto using next_frontier. }
    destruct Hfrom as [?|(d & [->|?]%elem_of_add & Hd)]; [left; apply Hold; split; tauto| |].
    - destruct Hd as (g & ? & ?). same_does. by right.
    - left. apply Hold. split; [tauto|eauto].
  Qed.

  Local Lemma executed_add X h h' e f :
    is_prefix E X → executed X h → does E e f → is_next E X e → (∀ t c, f ≠ Forked t c) →
    (∀ T, simulated P main T h → T !! e.1 = Some (x_state E e) →
      simulated P main (<[e.1 := x_state E (next e)]> T) h') →
    executed ({[e]} ∪ X) h'.
  Proof using Hgen.
    intros HX (T & Hsim & Hfront & Hids) Hf Hnext Hplain Hstep.
    pose proof (Hfront e (next_frontier _ _ _ Hf Hnext)) as He.
    eexists. split_and!; [by apply Hstep| |].
    - intros e' He'.
      destruct (frontier_add _ _ _ _ HX Hf Hnext He') as [[??]|[->|[_ [c []%Hplain]]]].
      + rewrite lookup_insert_ne; auto.
      + apply lookup_insert_eq.
    - intros t Ht. destruct (Hids t) as [|(d & c & ? & ?)]; [|by left|].
      + by apply lookup_insert_is_Some' in Ht as [<-|].
      + right. exists d, c. rewrite elem_of_add. auto.
  Qed.

  Lemma executed_started X h e :
    is_prefix E X → executed X h → does E e Started → is_next E X e → no_hole P E e →
    executed ({[e]} ∪ X) h.
  Proof using Hgen.
    intros. eapply executed_add; [done..|]. intros. eapply simulated_started; eauto.
  Qed.

  Lemma executed_forked X h e t c :
    is_prefix E X → executed X h → does E e (Forked t c) → is_next E X e → executed ({[e]} ∪ X) h.
  Proof using Hgen.
    intros HX (T & Hsim & Hfront & Hids) Hf Hnext.
    pose proof (Hfront e (next_frontier _ _ _ Hf Hnext)) as He.
    destruct (out_child _ _ _ Hgen _ _ _ Hf) as [? Hchild].
    assert (T !! t = None) as Hfresh.
    { apply eq_None_not_Some. intros [|(d & c' & ? & Hd)]%Hids; [done|].
      apply Hnext. by rewrite (out_fresh_thread _ _ _ Hgen _ _ _ _ _ Hf Hd). }
    eexists. split_and!; [eapply simulated_forked; eauto using out_step| |].
    - intros e' He'.
      destruct (frontier_add _ _ _ _ HX Hf Hnext He') as [[?%Hfront ?]|[->|[? [c' [= ? _]]]]].
      + rewrite !lookup_insert_ne; congruence.
      + simpl. rewrite lookup_insert_ne, lookup_insert_eq; congruence.
      + destruct e'; simplify_eq/=. by rewrite lookup_insert_eq, Hchild.
    - intros u [<-|Hu]%lookup_insert_is_Some'; [right; exists e, c; rewrite elem_of_add; auto|].
      destruct (Hids u) as [|(d & c' & ? & ?)]; [|by left|].
      + by apply lookup_insert_is_Some' in Hu as [<-|].
      + right. exists d, c'. rewrite elem_of_add. auto.
  Qed.

  Context (Hsafe : safe P main).

  Lemma executed_access X h e a k y :
    is_prefix E X → executed X h → does E e (At a k) → is_next E X e →
    cell_step e.1 k (h !! a) y → executed ({[e]} ∪ X) (accessed h a k y).
  Proof using Hgen Hsafe.
    intros. eapply executed_add; [done..|]. intros. eapply simulated_access; eauto using out_step.
  Qed.

  Lemma executed_ready X h e a k :
    executed X h → does E e (At a k) → is_next E X e →
    (∃ v, k = Allocated v) ∨ ∃ x, h !! a = Some x ∧ ready e.1 k x ∧ claims a k (Some x) ⊆ h.
  Proof using Hgen Hsafe.
    intros (T & ? & ? & _) ??. eapply simulated_ready; eauto using out_step, next_frontier.
  Qed.

  Lemma executed_compatible X h a e k e' k' :
    is_prefix E X → executed X h → e ≠ e' → does E e (At a k) → does E e' (At a k') →
    is_next E X e → is_next E X e' →
    (∃ v, k = Allocated v) ∨ (∃ v, k' = Allocated v) ∨ compatible k k'.
  Proof using Hgen Hsafe.
    intros HX (T & ? & ? & _) Hne ????.
    eapply (simulated_compatible P main Hsafe T h a e.1 _ _ _ e'.1);
      eauto using out_step, next_frontier.
    intros ?. eapply Hne, frontier_unique; eauto using next_frontier.
  Qed.
End frontier.
