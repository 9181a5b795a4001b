#include <atomic>
#include <thread>

struct Mailbox {
    std::atomic<bool> full{false};
    int letter = 0;
};

int main() {
    Mailbox box;
    std::thread sender([&] {
        box.letter = 1;
        box.full.store(true, std::memory_order_relaxed);
    });
    if (box.full.load(std::memory_order_acquire))
        box.letter++; // expect: data race
    sender.join();
}
