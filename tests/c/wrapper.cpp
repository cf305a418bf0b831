// The C++ header: values, evidence, exceptions, limits and threads.

#include <atomic>
#include <thread>

#include <visearch.hpp>

#include "support.h"

namespace {

using namespace std::chrono_literals;
using visearch::Call;
using visearch::Event;
using visearch::Histories;
using visearch::Level;
using visearch::Options;
using visearch::Value;
using Ids = std::vector<std::uint64_t>;

bool has(const std::string& text, const char* words) { return text.find(words) != std::string::npos; }

template <class Body>
bool throws(visearch_status status, const char* words, Body body) {
    try {
        body();
    } catch (const visearch::Error& error) {
        return error.status() == status && has(error.what(), words);
    }
    return false;
}

void values_own_their_contents() {
    Value copy;
    {
        const Value original = Value::vector({0, true, std::string("a\0b", 3), std::nullopt, UINT64_MAX,
                                              Value::pair(Value::keyword("k"), std::optional<int>(-1))});
        copy = original;
    }
    EXPECT(copy.to_edn() == R"([0 true "a\u0000b" nil 18446744073709551615N [:k -1]])");
    static_assert(!std::is_convertible_v<double, Value>, "a float must not pass for an integer");
}

void results_give_evidence() {
    Options options;
    options.type("register").certificate().explain().stats().pruning(false).timeout(1min).total_timeout(1h);
    const auto histories = Histories::read_buffer(options, FORGETFUL_READER);
    const auto result = visearch::measure(options, histories);
    EXPECT(histories.size() == 1 && histories.operations() == 3 && !histories.key(0) && !histories.warnings());
    EXPECT(result.size() == 1 && result.level() == visearch::level_from_name("basic") && result.exact());
    EXPECT(result.verdict(Level::peer) == visearch::Verdict::violated && !result.advice());
    EXPECT(result.certificate(0).value().arbitration == (Ids{0, 2, 4}) && result.sees(0, 2) == Ids{0});
    EXPECT(result.counterexample(0).value().queries == (Ids{2, 4}) && has(result.html(), "monotonic"));
    EXPECT(result.counterexample_checked(0) && result.lasting(0, 2).empty() && result.forgotten(0, 4).empty());
    EXPECT(visearch::verify(options, histories, 0, result.json(0)) == Level::basic);
    EXPECT(!visearch::check(options.explain(false), histories, Level::peer).counterexample(0));
}

void failures_throw() {
    Options options;
    EXPECT(throws(VISEARCH_ERROR_IO, "no/such", [&] { Histories::read_file(options, "no/such"); }));
    EXPECT(throws(VISEARCH_ERROR_USAGE, "NUL", [&] { options.type(std::string("set\0x", 5)); }));
    EXPECT(throws(VISEARCH_ERROR_NULL, "text", [&] { options.initial(static_cast<const char*>(nullptr)); }));
}

void records_carry_times_and_final_marks() {
    using visearch::Record;
    Options options;
    visearch::Builder builder(options.type(visearch::Type::queue).set("level", "weak").set("staleness"));
    builder.add_call(Record("b", Event::ok, "drain").result(Value::vector({})).key(1).final_query(), 50ms, 60ms);
    builder.add_nemesis("kill", nullptr, 30ms);
    const auto sent = builder.add_call(Record("a", Event::ok, "enqueue", "hello").key(1), 10ms, 20ms);
    const auto result = visearch::measure(options, builder.finish());
    EXPECT(result.outcome() == visearch::Verdict::holds && has(result.text(), "violated") && !result.warnings());
    EXPECT(result.convergence().verdict == visearch::Converged::violated && result.convergence().lost == Ids{sent});
    EXPECT(result.staleness().value().at_most == 30ms && result.staleness(0).value().update == sent);
    EXPECT(result.messages().value().lost == std::vector<std::string>{"\"hello\""});

    visearch::Builder events(options);
    events.add_event(Record(0, Event::invoke, "enqueue", 1), 20ms);
    try {
        events.add_event(Record(0, Event::ok, "enqueue", 1), 10ms);
        visearch::measure(options, events.finish());
        EXPECT(!"a time may not run backwards");
    } catch (const visearch::Error& error) {
        EXPECT(has(error.what(), "time"));
    }
    try {
        options.set("settle", "soon");
        EXPECT(!"soon is no duration");
    } catch (const visearch::Error& error) {
        EXPECT(error.option() == "settle" && error.line() == -1 && error.event() == -1);
    }
}

void calls_take_time_points_and_text_explains() {
    using visearch::Record;
    const auto start = std::chrono::steady_clock::now();
    const auto stale_read = [&](const Options& options, const Record& read) {
        visearch::Builder builder(options);
        builder.add_call(Record(0, Event::ok, "write", 1), start, start + 1ms);
        builder.add_call(Record(2, Event::info, "write", 2), start, std::nullopt);
        builder.add_call(read, start + 2ms, std::optional(start + 3ms));
        return visearch::check(options, builder.finish());
    };
    Options options;
    const auto read = Record(1, Event::ok, "read").field("node", "n7");
    EXPECT(!has(stale_read(options.expect("linearizable"), read).text(), "write 1"));
    const auto result = stale_read(options.expect("sequential").explain(), read);
    EXPECT(has(result.text(), "write 1") && has(result.text(), "n7") && result.type() == "register");
    EXPECT(result.claim("sequential") == visearch::Verdict::holds && !result.claim("causal"));
    EXPECT(has(result.claim_explanation("linearizable", 0).value(), "write 1") && visearch::claims().size() == 21);
    EXPECT(stale_read(options, Record(read).expect("sequential")).outcome() == visearch::Verdict::holds);
}

void anomalies_are_listed() {
    Options options;
    const auto lost_update =
        Histories::read_buffer(options, "[0 :ok :txn [[:r :x nil] [:w :x 1]]] [1 :ok :txn [[:r :x nil] [:w :x 2]]]");
    const auto result = visearch::check(options.expect("snapshot-isolation").explain(), lost_update);
    EXPECT(result.anomalies().size() == 1 && result.anomalies(0).at(0).example == (Ids{0, 1}));
    EXPECT(result.counterexample(0).value().anomaly == result.anomalies().at(0).name);
}

/// A register whose read gives the number of writes that no other write saw.
struct Siblings {
    using State = std::int64_t;

    State initial() const { return 0; }
    State apply(State, const Call&) const { return 1; }
    bool accepts(State state, const Call& call) const { return state == call.result.integer; }
    std::size_t hash(State state) const noexcept { return static_cast<std::size_t>(state); }
    visearch::Role role(const Call& call) const {
        return *call.name == 'r' ? visearch::Role::query : visearch::Role::update;
    }

    State resolve(const visearch::Seen& seen) const {
        State siblings = 0;
        for (std::size_t write = 0; write < seen.updates.size(); write++) {
            bool is_overwritten = false;
            for (std::size_t other = 0; other < seen.updates.size(); other++) is_overwritten |= seen.saw(other, write);
            siblings += !is_overwritten;
        }
        return siblings;
    }
};

void a_type_may_resolve_conflicts() {
    Options options;
    options.custom_type(Siblings{});
    const auto level = [&](const char* text) {
        return visearch::measure(options, Histories::read_buffer(options, text)).level();
    };
    EXPECT(level("[0 :ok :write 1] [1 :ok :write 2] [2 :ok :read 2]") == Level::causal);
    EXPECT(level("[0 :ok :write 1] [0 :ok :write 2] [2 :ok :read 2]") == Level::weak);
}

/// Every order of updates gives another state, and no read is ever right: a search without end.
struct Maze {
    using State = std::uint64_t;
    std::atomic<bool>* searching;

    State initial() const { return 1; }
    std::size_t hash(State state) const noexcept { return state; }
    bool accepts(State, const Call&) const { return false; }
    Value part(const Call&) const { return "a part whose name is too long to be stored in place"; }

    visearch::Role role(const Call& call) const {
        return call.argument.kind == VISEARCH_VALUE_NIL ? visearch::Role::query : visearch::Role::update;
    }

    State apply(State state, const Call& call) const {
        if (!searching) throw std::runtime_error("lost in the maze");
        *searching = true;
        return state * 1000003 + static_cast<State>(call.argument.integer);
    }
};

visearch::Result measure_maze(Options& options, std::atomic<bool>* searching) {
    visearch::Builder builder(options.custom_type(Maze{searching}));
    for (int process = 0; process < 30; process++) builder.add(process, Event::ok, "turn", process);
    builder.add(0, Event::ok, "leave");
    return visearch::measure(options, builder.finish());
}

bool gave_up(const visearch::Result& result, const char* reason) {
    return result.verdict(Level::weak) == visearch::Verdict::unknown && has(result.advice().value(), reason);
}

void searches_can_be_stopped(std::size_t threads) {
    std::atomic<bool> searching{false};
    const visearch::Cancellation cancellation;
    std::thread canceller([&] {
        while (!searching) std::this_thread::sleep_for(1ms);
        cancellation.cancel();
    });
    EXPECT(gave_up(measure_maze(Options().threads(threads).cancellation(cancellation), &searching), "cancel"));
    canceller.join();

    EXPECT(gave_up(measure_maze(Options().threads(threads).timeout(20ms), &searching), "time"));
    EXPECT(gave_up(measure_maze(Options().threads(threads).total_timeout(20ms), &searching), "time"));
    EXPECT(throws(VISEARCH_ERROR_DATA_TYPE, "lost in", [&] { measure_maze(Options().threads(threads), nullptr); }));
}

void memory_can_be_limited() {
    std::atomic<bool> searching{false};
    EXPECT(gave_up(measure_maze(Options().threads(2).memory_limit(1 << 16), &searching), "memory"));
}

void threads_share_handles() {
    Options options;
    visearch::Builder builder(options.type(visearch::Type::counter).threads(2));
    const auto on_four_threads = [](auto body) {
        std::thread threads[4];
        for (int process = 0; process < 4; process++) threads[process] = std::thread(body, process);
        for (auto& thread : threads) thread.join();
    };
    on_four_threads([&](int process) {
        for (int key = 0; key < 50; key++) builder.add_keyed(key, process, Event::ok, "add", 1);
    });
    for (int key = 0; key < 50; key++) builder.add_keyed(key, 0, Event::ok, "read", 4);
    const auto histories = builder.finish();
    EXPECT(histories.size() == 50 && histories.operations() == 250);
    on_four_threads([&](int) { EXPECT(visearch::measure(options, histories).level() == Level::complete); });
}

}  // namespace

int main() try {
    values_own_their_contents();
    results_give_evidence();
    failures_throw();
    records_carry_times_and_final_marks();
    calls_take_time_points_and_text_explains();
    anomalies_are_listed();
    a_type_may_resolve_conflicts();
    searches_can_be_stopped(1);
    searches_can_be_stopped(2);
    memory_can_be_limited();
    threads_share_handles();
} catch (const std::exception& error) {
    printf("unexpected exception: %s\n", error.what());
    return 1;
}
