// Some of these leave a dropped payload in memory. A comment marks each line that fails.
use std::mem::ManuallyDrop;

//@ given v requires slot |-> v
//@ ensures slot |-> _ * result == v
unsafe fn take<T>(slot: &mut ManuallyDrop<T>) -> T { ManuallyDrop::take(slot) }

//@ given v requires slot |-> v
//@ ensures slot |-> v // fails: the postcondition needs
unsafe fn keeps<T>(slot: &mut ManuallyDrop<T>) { ManuallyDrop::drop(slot) }

//@ given v requires slot |-> v
unsafe fn takes_and_drops<T>(slot: *mut ManuallyDrop<T>) {
    take(&mut *slot);
    drop(Box::from_raw(slot as *mut T)); // fails: this use of the payload needs
}

//@ given v requires p |-> v * q == p
unsafe fn drops_an_alias<T>(p: *mut T, q: *mut T) {
    p.drop_in_place();
    drop(Box::from_raw(q)); // fails: this use of the payload needs
}

//@ given v reads p |-> v
fn inspects<T: PartialEq>(p: &T) -> bool { *p == *p }

//@ given v requires p |-> v ensures p |-> _
unsafe fn inspects_late<T: PartialEq>(p: *mut T) -> bool {
    p.drop_in_place();
    *p == *p // fails: use a payload that is already dropped
}

//@ requires true
unsafe fn inspects_a_variable_late<T: PartialEq>(mut x: ManuallyDrop<T>) -> bool {
    ManuallyDrop::drop(&mut x);
    *x == *x // fails: use a payload that is already dropped
}

//@ requires p |-> _
unsafe fn drops_anything<T>(p: *mut T) {
    drop(Box::from_raw(p)); // fails: may be gone
}

//@ requires true
unsafe fn uninitialised() {
    let p = std::alloc::alloc(std::alloc::Layout::new::<Option<u32>>()) as *mut Option<u32>;
    lend(p);
    assert!((*p).is_none()); // fails: may panic
    drop(Box::from_raw(p));
}

//@ given tag, x reads p |-> (tag, x)
fn lend(p: *mut Option<u32>) {}

fn main() {
    let mut slot = ManuallyDrop::new(5);
    assert_eq!(unsafe { take(&mut slot) }, 5);
}
