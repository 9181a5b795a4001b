# An ARC around a lock, as Rust's Arc<Mutex<T>>, from the contracts of the two alone.
format: 1
program: arc_mutex.tied
model: yc20-xmm
imports: [refcount.yaml, spinlock.yaml]
