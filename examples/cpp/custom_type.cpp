// Defines an append-only log, and measures a history in which each writer reads only its own entry.
//
//     c++ -std=c++17 custom_type.cpp $(pkg-config --cflags --libs visearch) -o custom_type

#include <functional>
#include <iostream>
#include <stdexcept>
#include <string>
#include <string_view>

#include <visearch.hpp>

namespace {

using visearch::Call;
using visearch::Event;

std::string text(const visearch_value& value) {
    if (value.kind != VISEARCH_VALUE_STRING) throw std::invalid_argument("expected a string");
    return {value.text, value.length};
}

struct Log {
    using State = std::string;

    State initial() const { return ""; }

    visearch::Role role(const Call& call) const {
        const std::string_view name = call.name;
        if (name == "append") return visearch::Role::update;
        if (name == "read") return visearch::Role::query;
        throw std::invalid_argument("expected `append` or `read`");
    }

    State apply(const State& state, const Call& call) const { return state + text(call.argument); }
    bool accepts(const State& state, const Call& call) const { return state == text(call.result); }
    std::size_t hash(const State& state) const noexcept { return std::hash<State>{}(state); }
};

}  // namespace

int main() try {
    visearch::Options options;
    options.custom_type(Log{});

    // Without invocations, each completion is an instant operation.
    visearch::Builder builder(options);
    builder.add(0, Event::ok, "append", "a");
    builder.add(1, Event::ok, "append", "b");
    builder.add(0, Event::ok, "read", "a");
    builder.add(1, Event::ok, "read", "b");

    std::cout << name(visearch::measure(options, builder.finish()).level()) << '\n';
} catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 2;
}
