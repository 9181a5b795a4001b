// expect: none
use std::sync::RwLock;

static PAIR: RwLock<(u8, u8)> = RwLock::new((0, 0));

fn main() {
    std::thread::scope(|s| {
        for _ in 0..2 {
            s.spawn(|| {
                let pair = PAIR.read().unwrap();
                assert_eq!(pair.0, pair.1);
            });
        }
        *PAIR.write().unwrap() = (1, 1);
    });
}
