// shared_ptr, weak_ptr, containers, virtual calls and <atomic>.
#include <atomic>
#include <cassert>
#include <memory>
#include <string>
#include <thread>
#include <vector>

static std::atomic<int> destroyed{0};

struct Shape {
    virtual ~Shape() { destroyed.fetch_add(1, std::memory_order_relaxed); }
    virtual int corners() const = 0;
};

struct Square : Shape {
    int sides = 4;
    ~Square() override { sides = 0; }
    int corners() const override { return sides; }
};

int main() {
    std::shared_ptr<Shape> shape = std::make_shared<Square>();
    std::atomic<int> total{0};
    std::vector<std::thread> threads;
    threads.emplace_back([weak = std::weak_ptr<Shape>(shape), &total] {
        auto strong = weak.lock();
        int corners = strong ? strong->corners() : 4, seen = 0;
        while (!total.compare_exchange_weak(seen, seen + corners, std::memory_order_relaxed))
            std::this_thread::yield();
    });
    shape.reset();
    for (auto &thread : threads)
        thread.join();
    assert(total == 4 && destroyed == 1);

    std::string text = "more than fits in the object";
    text += '!';
    std::unique_ptr<int[]> numbers(new int[3]{1, 2, 3});
    assert(text.size() == 29 && numbers[2] == 3);
}
