(** Settings for every file of the library. *)
#[export] Set Default Proof Using "Type".
#[export] Set Default Goal Selector "!".
