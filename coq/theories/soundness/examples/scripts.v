(** Concrete executions, given by scripts. A script names the thread of each event in turn. By
    default a read takes the latest write, and modification order is the order of the script. *)
From Tied.checker Require Export graph.
From Tied.soundness.examples Require Export thread_interpreter acyclic_executions.

Inductive cue :=
  | Go (t : tid)
  | Reads (t : tid) (w : event) (v : Z)
  | Takes (t : tid) (z : Z).  (* the address of a block, or the id of a new thread *)

Record tape := Tape {
  tp_effects : gmap event effect;
  tp_states : gmap event local;
  tp_order : list (event * label);  (* the latest first *)
  tp_rf : list (event * event);
}.

Definition successors_of (d : event) (f : effect) : list event :=
  next d :: match f with Forked t _ => [(t, 0)] | _ => [] end.

(** What an event takes that must be fresh. *)
Definition claim (f : effect) : option (tid + loc) :=
  match f with Forked t _ => Some (inl t) | At a (Allocated _) => Some (inr a) | _ => None end.

Section script.
  Context (P : program) (main : cmd).

  (** The answer of a sequentially consistent memory to a thread in state [s]. *)
  Definition usual_answer (p : tape) (s : local) : Z * option event :=
    let claims := omap (claim ∘ snd) (map_to_list (tp_effects p)) in
    let after (taken : list Z) := (Z.of_nat (S (length taken)), None) in
    match advance P 1 s with
    | Some (Forked _ _, _) => after (Z.of_nat <$> omap (maybe inl) claims)
    | Some (At _ (Allocated _), _) => after (omap (maybe inr) claims)
    | Some (At a k, _) =>
        let writes := filter (λ x, lab_loc x.2 = access_loc a k ∧ is_write x.2) (tp_order p) in
        match writes, is_read (access_label a k) with
        | (w, l) :: _, true => (default 0%Z (lab_written l), Some w)
        | _, _ => (0%Z, None)
        end
    | _ => (0%Z, None)
    end.

  Definition define (e : event) (s : local) (m : gmap event local) : option (gmap event local) :=
    if m !! e then None else Some (<[e := s]> m).

  Definition play (p : tape) (q : cue) : option tape :=
    let t := match q with Go t | Reads t _ _ | Takes t _ => t end in
    let e := (t, length (filter (λ x, x.1.1 = t) (tp_order p))) in
    s ← tp_states p !! e;
    let answer :=
      match q with
      | Go _ => usual_answer p s | Reads _ w v => (v, Some w) | Takes _ z => (z, None)
      end in
    '(f, s') ← advance P answer.1 s;
    states ← define (next e) s' (tp_states p);
    states ← match f with Forked t' c => define (t', 0) (Starting c) states | _ => Some states end;
    Some (Tape (<[e := f]> (tp_effects p)) states ((e, label_of f) :: tp_order p)
      (from_option (λ w, [(w, e)]) [] answer.2 ++ tp_rf p)).

  Definition blank : tape := Tape ∅ {[(0, 0) := Starting main]} [] [].

  (** Stops at the first cue that cannot be followed. *)
  Fixpoint play_all (p : tape) (script : list cue) : tape :=
    match script with
    | q :: script => from_option (λ p', play_all p' script) p (play p q)
    | [] => p
    end.

  Fixpoint writes_in_order (order : list (event * label)) : list (event * event) :=
    match order with
    | (e, l) :: order =>
        let earlier := filter (λ x, is_write l ∧ is_write x.2 ∧ lab_loc x.2 = lab_loc l) order in
        ((λ x, (x.1, e)) <$> earlier) ++ writes_in_order order
    | [] => []
    end.

  Definition fork_edge (m : gmap event effect) (x : event * effect) : option (event * event) :=
    match x.2 with Forked t _ => if m !! (t, 0) then Some (x.1, (t, 0)) else None | _ => None end.

  Definition recorded (p : tape) : execution := {|
    x_effects := tp_effects p;
    x_state e := default (Starting main) (tp_states p !! e);
    x_rf := list_to_set (tp_rf p);
    x_mo := list_to_set (writes_in_order (tp_order p));
    x_asw := list_to_set (omap (fork_edge (tp_effects p)) (map_to_list (tp_effects p)));
  |}.

  Definition scripted (script : list cue) : execution := recorded (play_all blank script).
  Definition script_order (script : list cue) : list event := (tp_order (play_all blank script)).*1.

  Local Definition faithful (p : tape) : Prop :=
    tp_states p !! (0, 0) = Some (Starting main) ∧
    ∀ e f, tp_effects p !! e = Some f → ∃ s s',
      tp_states p !! e = Some s ∧ tp_states p !! next e = Some s' ∧ local_step P s f s' ∧
      ∀ t c, f = Forked t c → t ≠ 0 ∧ tp_states p !! (t, 0) = Some (Starting c).

  Local Lemma define_extends e s m m' :
    define e s m = Some m' →
    m !! e = None ∧ m' !! e = Some s ∧ ∀ x y, m !! x = Some y → m' !! x = Some y.
  Proof.
    unfold define. destruct (m !! e) eqn:He; intros [= <-]. rewrite lookup_insert_eq.
    split_and!; [done..|]. intros x y ?. rewrite lookup_insert_ne; congruence.
  Qed.

  Local Lemma play_faithful p q p' : faithful p → play p q = Some p' → faithful p'.
  Proof.
    intros [Hmain Hold] (s & Hs & ([f s'] & ?%advance_sound & Hrest)%bind_Some)%bind_Some.
    apply bind_Some in Hrest as (m1 & (_ & ? & ?)%define_extends & (m2 & Hm2 & [= <-])%bind_Some).
    assert ((∀ x y, m1 !! x = Some y → m2 !! x = Some y) ∧
      ∀ t c, f = Forked t c → t ≠ 0 ∧ m2 !! (t, 0) = Some (Starting c)) as [??].
    { destruct f as [|t c|]; [by simplify_eq| |by simplify_eq].
      apply define_extends in Hm2 as (Hfresh & ? & ?). split; [done|]. intros ?? [= <- <-].
      split; [|done]. intros ->. eapply eq_None_not_Some; [exact Hfresh|eauto]. }
    split; simpl; [by auto|].
    intros e g [[<- <-]|[_ (s0 & s1 & ? & ? & ? & Hchild)%Hold]]%lookup_insert_Some.
    - exists s, s'. auto 6.
    - exists s0, s1. split_and!; auto. intros t c [??]%Hchild. auto.
  Qed.

  Local Lemma play_all_faithful script p : faithful p → faithful (play_all p script).
  Proof.
    revert p. induction script as [|q script IH]; intros p ?; simpl; [done|].
    destruct (play p q) eqn:?; simpl; eauto using play_faithful.
  Qed.

  Definition all_follow (m : gmap event effect) : Prop :=
    map_Forall (λ e _, e = (0, 0) ∨ Exists (λ x, e ∈ successors_of x.1 x.2) (map_to_list m)) m.
  Definition all_fresh (m : gmap event effect) : Prop :=
    map_Forall (λ d f, map_Forall (λ e g, claim f = None ∨ claim f ≠ claim g ∨ d = e) m) m.

  Definition check_threads (script : list cue) : bool :=
    let m := x_effects (scripted script) in
    bool_decide (size m = length script ∧ all_follow m ∧ all_fresh m).
  Definition check_script (script : list cue) : bool :=
    check_threads script && consistentb (scripted script).

  Lemma follows_successors E d e : follows E d e ↔ ∃ f, does E d f ∧ e ∈ successors_of d f.
  Proof.
    split; intros (f & ? & Hfrom); exists f; (split; [done|]).
    - destruct Hfrom as [->|[? [c ->]]]; [left|]. destruct e; simplify_eq/=. right; left.
    - apply elem_of_cons in Hfrom as [|Hfrom]; [by left|right].
      destruct f; [by apply elem_of_nil in Hfrom| |by apply elem_of_nil in Hfrom].
      apply elem_of_list_singleton in Hfrom as ->. eauto.
  Qed.

  Local Lemma recorded_generated p :
    faithful p → all_follow (tp_effects p) → all_fresh (tp_effects p) →
    generated P main (recorded p).
  Proof.
    intros [Hmain Hsteps] Hfollow Hfresh. split; simpl.
    - by rewrite Hmain.
    - intros e t c (_ & _ & _ & _ & _ & Hchild)%Hsteps. by destruct (Hchild t c) as [? ->].
    - by intros e f (s & s' & -> & -> & ? & _)%Hsteps.
    - intros e f [|([d g] & ?%elem_of_map_to_list & ?)%Exists_exists]%Hfollow; [by left|right].
      exists d. apply follows_successors. by exists g.
    - intros d e. unfold asw, x_events, does; simpl.
      rewrite elem_of_list_to_set, elem_of_list_omap, elem_of_dom. unfold fork_edge. split.
      + intros ([d' [|t c|]] & ?%elem_of_map_to_list & Hedge); simpl in *; try done.
        destruct (tp_effects p !! (t, 0)) eqn:?; simplify_eq/=. eauto.
      + destruct e as [t i]; simpl. intros ([g Hg] & -> & c & ?%elem_of_map_to_list).
        eexists. split; [done|]. simpl. by rewrite Hg.
    - intros d e t c c' Hd He. by destruct (Hfresh _ _ Hd _ _ He) as [|[|]].
    - intros d e a v w Hd He. by destruct (Hfresh _ _ Hd _ _ He) as [|[|]].
  Qed.

  Lemma check_threads_sound script :
    check_threads script = true → generated P main (scripted script).
  Proof.
    intros (_ & ? & ?)%bool_decide_eq_true.
    apply recorded_generated; [|done..]. apply play_all_faithful.
    split; [apply lookup_singleton_eq|]. intros e f. simpl. by rewrite lookup_empty.
  Qed.

  Theorem check_script_sound script :
    check_script script = true → c20_execution P main (scripted script).
  Proof. by intros [?%check_threads_sound ?%consistentb_spec]%andb_true_iff. Qed.
End script.
