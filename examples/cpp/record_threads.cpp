// Measures a set that copies itself to one replica for each client thread, now and then.
//
//     c++ -std=c++17 -pthread record_threads.cpp $(pkg-config --cflags --libs visearch) -o record_threads

#include <iostream>
#include <mutex>
#include <set>
#include <thread>
#include <vector>

#include <visearch.hpp>

namespace {

using visearch::Event;
using visearch::Value;

constexpr int clients = 3;
constexpr int rounds = 12;

std::mutex shared_lock;
std::set<int> shared;

void synchronise(std::set<int>& replica) {
    const std::lock_guard<std::mutex> guard(shared_lock);
    shared.insert(replica.begin(), replica.end());
    replica = shared;
}

void run_client(visearch::Builder& builder, int process) {
    std::set<int> replica;
    for (int round = 1; round <= rounds; round++) {
        const int element = process * rounds + round;
        builder.add(process, Event::invoke, "add", element);
        replica.insert(element);
        builder.add(process, Event::ok, "add", element);

        builder.add(process, Event::invoke, "read");
        if (round % 5 == 0) synchronise(replica);
        builder.add(process, Event::ok, "read", Value::vector({replica.begin(), replica.end()}));
    }
}

}  // namespace

int main() try {
    visearch::Options options;
    options.type(visearch::Type::set).realtime().explain();

    visearch::Builder builder(options);
    std::vector<std::thread> threads;
    threads.reserve(clients);
    for (int process = 0; process < clients; process++) threads.emplace_back(run_client, std::ref(builder), process);
    for (auto& thread : threads) thread.join();

    const auto result = visearch::measure(options, builder.finish());
    std::cout << name(result.level()) << '\n';
    if (const auto counterexample = result.counterexample(0)) std::cout << counterexample->explanation << '\n';
    return result.level() >= visearch::Level::causal ? 0 : 1;
} catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 2;
}
