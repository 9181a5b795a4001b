# The end of a thread that can be joined. A program that uses `join` imports this by itself.
format: 1
program: threads.tied
atomics:
  thread_flag:
    initial: 0
    global: {thread_running: nat, thread_ended: nat, thread_handle: nat, thread_joined: nat}
    start: {thread_running: 1, thread_handle: 1}
    operations:
      exit:
        op: W_rel(1)
        pre: {thread_running: 1}
        post: {thread_ended: 1}
      wait:
        op: R_acq
        pre: {thread_handle: 1}
        results:
          - {when: v == 0, post: {thread_handle: 1}}
          - {when: v == 1, post: {thread_joined: 1}}
    lemmas:
      has_ended:
        at: wait
        when: v == 1
        frame: thread_ended == 1 and thread_joined == 0
