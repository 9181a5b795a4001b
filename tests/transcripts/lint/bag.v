From Tied.spec Require Import monoids.

Definition heap : monoid := bag_monoid.
Definition one (x : Z) : heap := bag [x].
