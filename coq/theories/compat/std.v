(** What differs between the supported releases of Coq and std++. The library and its users'
    proofs use the names of std++ 1.8, which this file gives to the lemmas that were renamed.

    In a proof, an unknown name is an error only when its tactic runs, so [first] picks the
    one that this release has. *)
From stdpp Require Import gmap gmultiset strings.
From Tied.prelude Require Import options.

(** Rocq 9 prefers spellings that Coq 8 does not have. *)
#[export] Set Warnings "-unknown-warning,-notation-for-abbreviation,-deprecated-from-Coq".
#[export] Set Warnings "-closed-notation-not-level-0,-postfix-notation-not-level-1".
Local Set Warnings "-deprecated".

Section lists.
  Context {A B : Type}.
  Implicit Types (x : A) (l : list A).

  Lemma elem_of_list_In l x : x ∈ l ↔ In x l.
  Proof. first [apply list_elem_of_In | apply elem_of_list_In]. Qed.
  Lemma elem_of_list_singleton x x' : x ∈ [x'] ↔ x = x'.
  Proof. first [apply list_elem_of_singleton | apply elem_of_list_singleton]. Qed.
  Lemma elem_of_list_lookup l x : x ∈ l ↔ ∃ i, l !! i = Some x.
  Proof. first [apply list_elem_of_lookup | apply elem_of_list_lookup]. Qed.
  Lemma elem_of_list_lookup_1 l x : x ∈ l → ∃ i, l !! i = Some x.
  Proof. apply elem_of_list_lookup. Qed.
  Lemma elem_of_list_lookup_2 l i x : l !! i = Some x → x ∈ l.
  Proof. rewrite elem_of_list_lookup. eauto. Qed.
  Lemma elem_of_list_split l x : x ∈ l → ∃ l1 l2, l = l1 ++ x :: l2.
  Proof. first [apply list_elem_of_split | apply elem_of_list_split]. Qed.
  Lemma elem_of_list_filter (P : A → Prop) `{∀ x, Decision (P x)} l x :
    x ∈ filter P l ↔ P x ∧ x ∈ l.
  Proof. first [apply list_elem_of_filter | apply elem_of_list_filter]. Qed.
  Lemma elem_of_list_fmap (f : A → B) l (x : B) : x ∈ f <$> l ↔ ∃ y, x = f y ∧ y ∈ l.
  Proof. first [apply list_elem_of_fmap | apply elem_of_list_fmap]. Qed.
  Lemma elem_of_list_fmap_1 (f : A → B) l x : x ∈ l → f x ∈ f <$> l.
  Proof. rewrite elem_of_list_fmap. eauto. Qed.
  Lemma elem_of_list_fmap_2 (f : A → B) l (x : B) : x ∈ f <$> l → ∃ y, x = f y ∧ y ∈ l.
  Proof. apply elem_of_list_fmap. Qed.
  Lemma elem_of_list_omap (f : A → option B) l y : y ∈ omap f l ↔ ∃ x, x ∈ l ∧ f x = Some y.
  Proof. first [apply list_elem_of_omap | apply elem_of_list_omap]. Qed.
  Lemma elem_of_list_bind (f : A → list B) (x : B) l : x ∈ l ≫= f ↔ ∃ y, x ∈ f y ∧ y ∈ l.
  Proof. first [apply list_elem_of_bind | apply elem_of_list_bind]. Qed.
  Lemma elem_of_list_join x (ls : list (list A)) : x ∈ mjoin ls ↔ ∃ l, x ∈ l ∧ l ∈ ls.
  Proof. first [apply list_elem_of_join | apply elem_of_list_join]. Qed.
  Lemma app_length l l' : length (l ++ l') = length l + length l'.
  Proof. first [apply length_app | apply app_length]. Qed.
End lists.

Section maps.
  Context `{FinMap K M} {A : Type}.
  Implicit Types (m : M A).

  Lemma delete_notin m i : m !! i = None → delete i m = m.
  Proof using Type*. first [apply delete_id | apply delete_notin]. Qed.

  (** [lookup_insert] and its kin were about equal keys, and now compare two keys. The later
      names for the first meaning are the only ones that every release can share. *)
  Lemma lookup_insert_eq m i x : <[i:=x]> m !! i = Some x.
  Proof using Type*. first [apply lookup_insert_eq | apply lookup_insert]. Qed.
  Lemma lookup_delete_eq m i : delete i m !! i = None.
  Proof using Type*. first [apply lookup_delete_eq | apply lookup_delete]. Qed.
  Lemma lookup_singleton_eq i x : ({[i := x]} : M A) !! i = Some x.
  Proof using Type*. first [apply lookup_singleton_eq | apply lookup_singleton]. Qed.
  Lemma insert_insert_eq m i x y : <[i:=x]> (<[i:=y]> m) = <[i:=x]> m.
  Proof using Type*. first [apply insert_insert_eq | apply insert_insert]. Qed.
  Lemma insert_delete_id m i x : m !! i = Some x → <[i:=x]> (delete i m) = m.
  Proof using Type*. first [apply insert_delete_id | apply insert_delete]. Qed.

  Lemma map_fold_weak_ind {B} (P : B → M A → Prop) f b :
    P b ∅ → (∀ i x m r, m !! i = None → P r m → P (f i x r) (<[i:=x]> m)) →
    ∀ m, P (map_fold f b m) m.
  Proof using Type*. first [apply map_fold_weak_ind | apply map_fold_ind]. Qed.

  Context (P : K * A → Prop) `{∀ x, Decision (P x)}.

  Lemma map_filter_lookup_Some m i x : filter P m !! i = Some x ↔ m !! i = Some x ∧ P (i, x).
  Proof using Type*. first [apply map_lookup_filter_Some | apply map_filter_lookup_Some]. Qed.
  Lemma map_filter_empty_iff m : filter P m = ∅ ↔ map_Forall (λ i x, ¬ P (i, x)) m.
  Proof using Type*. first [apply map_empty_filter | apply map_filter_empty_iff]. Qed.
End maps.

Lemma difference_difference_L `{Set_ A C, !LeibnizEquiv C} (X Y Z : C) : X ∖ Y ∖ Z = X ∖ (Y ∪ Z).
Proof. set_solver. Qed.

Lemma minimal_exists_L `{FinSet A C} R `{!LeibnizEquiv C, !Transitive R, ∀ x y, Decision (R x y)}
    (X : C) :
  X ≠ ∅ → ∃ x, x ∈ X ∧ minimal R x X.
Proof. first [by apply minimal_exists_elem_of_L | by apply minimal_exists_L]. Qed.

Lemma multiplicity_singleton' `{Countable A} (x y : A) :
  multiplicity x {[+ y +]} = if decide (x = y) then 1 else 0.
Proof. first [apply multiplicity_singleton' | apply multiplicity_singleton]. Qed.

(** It moved into the module [String]. *)
Module Export moved_words.
  Import String.
  Definition words := words.
End moved_words.
