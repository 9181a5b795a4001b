// std::thread, std::mutex, std::condition_variable, and what is initialised once.
#include <cassert>
#include <condition_variable>
#include <iostream>
#include <mutex>
#include <thread>

struct Counter {
    int value;
    explicit Counter(int start) : value(start) {}
    ~Counter() { assert(value > 0); }
};

static int seed() { return 1; }
static Counter global(seed());
static thread_local Counter own(seed());
static std::once_flag once;

static int lazy() {
    static Counter local(seed() + 1);
    std::call_once(once, [] { global.value++; });
    return local.value + global.value + own.value++;
}

int main() {
    std::mutex mutex;
    std::condition_variable changed;
    int result = 0;
    std::thread worker([&](int extra) {
        int found = lazy() + extra;
        std::lock_guard<std::mutex> guard(mutex);
        result = found;
        changed.notify_one();
    }, 10);
    assert(lazy() == 5);
    {
        std::unique_lock<std::mutex> lock(mutex);
        changed.wait(lock, [&] { return result != 0; });
    }
    worker.join();
    std::cout << "result " << result << std::endl;
    assert(result == 15);
}
