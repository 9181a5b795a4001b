(** Each module of the library that the manual names, and the names that it gives for it. *)
Require Tied.abstraction.any_monoid Tied.abstraction.coherence Tied.abstraction.flags
  Tied.abstraction.ledger Tied.abstraction.machine Tied.abstraction.resources
  Tied.abstraction.simulation Tied.abstraction.steps Tied.abstraction.tactics
  Tied.abstraction.theorems.
Require Tied.auto.rulebook Tied.auto.token_laws.
Require Tied.checker.graph Tied.checker.orders Tied.checker.relations Tied.checker.sanity
  Tied.checker.schedule Tied.checker.trace Tied.checker.verdicts.
Require Tied.lang.notation Tied.lang.semantics Tied.lang.syntax Tied.lang.thread.
Require Tied.logic.adequacy Tied.logic.fractions Tied.logic.manual Tied.logic.primitive_laws
  Tied.logic.proofmode.
Require Tied.model.graph Tied.model.operation.
Require Tied.prelude.monoid.
Require Tied.soundness.acyclic Tied.soundness.agreement Tied.soundness.balance Tied.soundness.c20
  Tied.soundness.cells Tied.soundness.commands Tied.soundness.construction Tied.soundness.defined
  Tied.soundness.events Tied.soundness.execute Tied.soundness.execution Tied.soundness.frontier
  Tied.soundness.grounded Tied.soundness.grounding Tied.soundness.guided Tied.soundness.interpreter
  Tied.soundness.isolate Tied.soundness.machine Tied.soundness.order Tied.soundness.pool
  Tied.soundness.replay Tied.soundness.runs Tied.soundness.script Tied.soundness.sealed
  Tied.soundness.valid Tied.soundness.witness Tied.soundness.write_once Tied.soundness.yc20
  Tied.soundness.ymm.
Require Tied.spec.monoids Tied.spec.spec Tied.spec.tally Tied.spec.tokens Tied.spec.trace.

Module in_abstraction_any_monoid.
  Import Tied.abstraction.any_monoid.
  Check @cell_invariant.
End in_abstraction_any_monoid.

Module in_abstraction_coherence.
  Import Tied.abstraction.coherence.
  Check @pending_next.
End in_abstraction_coherence.

Module in_abstraction_machine.
  Import Tied.abstraction.machine.
  Check @inductive.
End in_abstraction_machine.

Module in_abstraction_steps.
  Import Tied.abstraction.steps.
  Check @step.
End in_abstraction_steps.

Module in_abstraction_theorems.
  Import Tied.abstraction.theorems.
  Check @frame_by_abstraction. Check @sufficient_by_abstraction.
End in_abstraction_theorems.

Module in_auto_rulebook.
  Import Tied.auto.rulebook.
  Check @rulebook. Check @the_rulebook.
End in_auto_rulebook.

Module in_auto_token_laws.
  Import Tied.auto.token_laws.
  Check @token. Check @handle. Check @token_none. Check @token_nonneg. Check @token_split.
  Check @token_join. Check @token_borrow. Check @handle_fractional.
End in_auto_token_laws.

Module in_checker_graph.
  Import Tied.checker.graph.
  Check @consistentb_spec. Check @race_freeb_spec.
End in_checker_graph.

Module in_checker_orders.
  Import Tied.checker.orders.
  Check @reach_sound.
End in_checker_orders.

Module in_checker_sanity.
  Import Tied.checker.sanity.
  Check @hb_order_exists. Check @all_orders_reach_unique. Check @witness_paper.
  Check @frame_lemma_to_prefix.
End in_checker_sanity.

Module in_checker_schedule.
  Import Tied.checker.schedule.
  Check @schedule.
End in_checker_schedule.

Module in_checker_trace.
  Import Tied.checker.trace.
  Check @check_witness_sound. Check @check_grounding_witness_sound.
End in_checker_trace.

Module in_checker_verdicts.
  Import Tied.checker.verdicts.
  Check @reached_by. Check @frame_lemma_refuted. Check @sufficient_op_refuted. Check @total_minus.
End in_checker_verdicts.

Module in_lang_semantics.
  Import Tied.lang.semantics.
  Check @cell. Check @config. Check @config_step. Check @BeginAtomicH. Check @EndAtomicH.
  Check @AtomicOpH. Check @AtomicOpStutter. Check @safe. Check @ConsH. Check @ReadH.
  Check @WriteStartH. Check @WriteEndH. Check @FreeH. Check @HeadStep. Check @ForkStep.
End in_lang_semantics.

Module in_lang_syntax.
  Import Tied.lang.syntax.
  Check @expr. Check @cmd. Check @program.
End in_lang_syntax.

Module in_lang_thread.
  Import Tied.lang.thread.
  Check @thread_step. Check @IfS. Check @LetS.
End in_lang_thread.

Module in_logic_adequacy.
  Import Tied.logic.adequacy.
  Check @tied_adequacy.
End in_logic_adequacy.

Module in_logic_fractions.
  Import Tied.logic.fractions.
  Check @bag_sum. Check @remainder.
End in_logic_fractions.

Module in_logic_manual.
  Import Tied.logic.manual.
  Check @manualN. Check @cinv. Check @cinv_own. Check @tied_auth. Check @tied_frag.
  Check @global_tokens. Check @thread_tokens. Check @bag_auth. Check @bag_frag. Check @remainder.
  Check @wp_while_invariant. Check @wp_for_invariant. Check @wp_tied_op. Check @wp_atomic_op_owned.
  Check @wp_atomic_op.
End in_logic_manual.

Module in_logic_primitive_laws.
  Import Tied.logic.primitive_laws.
  Check @wp_begin_atomic. Check @wp_atomic_op. Check @wp_end_atomic.
End in_logic_primitive_laws.

Module in_logic_proofmode.
  Import Tied.logic.proofmode.
  Check @wp_while_invariant. Check @wp_for_invariant.
End in_logic_proofmode.

Module in_model_graph.
  Import Tied.model.graph.
  Check @graph. Check @well_formed. Check @po. Check @rf. Check @mo. Check @sw. Check @hb.
  Check @asw. Check @fr. Check @eco. Check @consistent. Check @con_rmw_order. Check @race.
  Check @race_free.
End in_model_graph.

Module in_model_operation.
  Import Tied.model.operation.
  Check @operation. Check @label. Check @lab_written.
End in_model_operation.

Module in_prelude_monoid.
  Import Tied.prelude.monoid.
  Check @monoid.
End in_prelude_monoid.

Module in_soundness_acyclic.
  Import Tied.soundness.acyclic.
  Check @acyclic_constructed.
End in_soundness_acyclic.

Module in_soundness_c20.
  Import Tied.soundness.c20.
  Check @c20_soundness.
End in_soundness_c20.

Module in_soundness_cells.
  Import Tied.soundness.cells.
  Check @describes. Check @holds.
End in_soundness_cells.

Module in_soundness_construction.
  Import Tied.soundness.construction.
  Check @cue. Check @Go. Check @Reads. Check @scripted. Check @check_executed_sound.
  Check @check_yc20_sound. Check @yc20_execution.
End in_soundness_construction.

Module in_soundness_execute.
  Import Tied.soundness.execute.
  Check @execute_anchored.
End in_soundness_execute.

Module in_soundness_execution.
  Import Tied.soundness.execution.
  Check @generated. Check @c20_execution. Check @well_defined. Check @memory_safe.
  Check @never_fails. Check @access_label.
End in_soundness_execution.

Module in_soundness_frontier.
  Import Tied.soundness.frontier.
  Check @executed.
End in_soundness_frontier.

Module in_soundness_grounded.
  Import Tied.soundness.grounded.
  Check @c20_assumptions. Check @anchored. Check @anchored_execution. Check @grounded.
  Check @governs.
End in_soundness_grounded.

Module in_soundness_grounding.
  Import Tied.soundness.grounding.
  Check @weakly_grounded. Check @rooted. Check @sufficient_grounds. Check @re_execution_grounded.
End in_soundness_grounding.

Module in_soundness_guided.
  Import Tied.soundness.guided.
  Check @early. Check @early_settled. Check @guided_next. Check @guided_heads.
End in_soundness_guided.

Module in_soundness_order.
  Import Tied.soundness.order.
  Check @is_prefix.
End in_soundness_order.

Module in_soundness_replay.
  Import Tied.soundness.replay.
  Check @grounded_valid.
End in_soundness_replay.

Module in_soundness_valid.
  Import Tied.soundness.valid.
  Check @valid. Check @ordered.
End in_soundness_valid.

Module in_soundness_witness.
  Import Tied.soundness.witness.
  Check @next_consistent.
End in_soundness_witness.

Module in_soundness_yc20.
  Import Tied.soundness.yc20.
  Check @anchored_soundness. Check @yc20_soundness. Check @constructed_well_defined.
End in_soundness_yc20.

Module in_soundness_ymm.
  Import Tied.soundness.ymm.
  Check @rpo. Check @execute. Check @commits. Check @agree_on. Check @guided_step.
  Check @re_execute. Check @yc20_execution.
End in_soundness_ymm.

Module in_spec_monoids.
  Import Tied.spec.monoids.
  Check @bag_monoid. Check @bag_count.
End in_spec_monoids.

Module in_spec_spec.
  Import Tied.spec.spec.
  Check @spec. Check @spec_valid. Check @enabled. Check @bound. Check @total. Check @total_start.
  Check @tied_step.
End in_spec_spec.

Module in_spec_tally.
  Import Tied.spec.tally.
  Check @tally.
End in_spec_tally.

Module in_spec_trace.
  Import Tied.spec.trace.
  Check @trace. Check @is_trace. Check @event_enabled. Check @tied_consistent. Check @witness.
  Check @cut. Check @grounding_consistent. Check @grounding_witness. Check @sufficient.
  Check @frame_lemma. Check @sufficient_op.
End in_spec_trace.
