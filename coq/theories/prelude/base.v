(** What every file imports. *)
From stdpp Require Export gmap strings.
From Tied.compat Require Export std.
From Tied.prelude Require Export options.

Notation tid := nat (only parsing).
Notation loc := Z (only parsing).
