// Stops a test as soon as a register goes wrong: here, when its readers begin to use a cache.
//
//     c++ -std=c++17 -pthread watch.cpp $(pkg-config --cflags --libs visearch) -o watch

#include <atomic>
#include <chrono>
#include <iostream>
#include <thread>

#include <visearch.hpp>

int main() try {
    using namespace std::chrono_literals;
    using visearch::Event;

    visearch::Options options;
    visearch::Watch watch(options.type(visearch::Type::register_).initial(0).expect("linearizable"));
    std::atomic<int> value{0};
    std::atomic<bool> is_over{false};

    std::thread client([&] {
        int cached = 0;
        for (int round = 1; !is_over; round++) {
            watch.add(0, Event::invoke, "write", round);
            value = round;
            watch.add(0, Event::ok, "write", round);

            watch.add(1, Event::invoke, "read");
            if (round < 100) cached = value;
            watch.add(1, Event::ok, "read", cached);
            std::this_thread::sleep_for(1ms);
        }
    });
    const auto violation = watch.wait(10min);
    is_over = true;
    client.join();

    std::cout << (violation ? violation->text() : watch.finish().text()) << '\n';
    return violation ? 1 : 0;
} catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 2;
}
