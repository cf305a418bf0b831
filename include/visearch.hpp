// A thin C++17 layer over visearch.h: handles free themselves, and failures throw visearch::Error.
// visearch.h documents each call, and the same rules for threads apply.
//
// SPDX-License-Identifier: MIT OR Apache-2.0

#ifndef VISEARCH_HPP
#define VISEARCH_HPP

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <stdexcept>
#include <string>
#include <string_view>
#include <type_traits>
#include <utility>
#include <vector>

#include "visearch.h"

namespace visearch {

/// Levels compare in order of strength.
enum class Level : visearch_level {
    none = VISEARCH_LEVEL_NONE,
    weak = VISEARCH_LEVEL_WEAK,
    basic = VISEARCH_LEVEL_BASIC,
    monotonic = VISEARCH_LEVEL_MONOTONIC,
    peer = VISEARCH_LEVEL_PEER,
    causal = VISEARCH_LEVEL_CAUSAL,
    complete = VISEARCH_LEVEL_COMPLETE,
};

enum class Verdict : visearch_verdict {
    unknown = VISEARCH_VERDICT_UNKNOWN,
    holds = VISEARCH_VERDICT_HOLDS,
    violated = VISEARCH_VERDICT_VIOLATED,
};

enum class Converged : visearch_converged {
    unknown = VISEARCH_CONVERGENCE_UNKNOWN,
    holds = VISEARCH_CONVERGENCE_HOLDS,
    violated = VISEARCH_CONVERGENCE_VIOLATED,
    untested = VISEARCH_CONVERGENCE_UNTESTED,
};

enum class Type : visearch_type {
    set = VISEARCH_TYPE_SET,
    map = VISEARCH_TYPE_MAP,
    priority_queue = VISEARCH_TYPE_PRIORITY_QUEUE,
    rpq = VISEARCH_TYPE_RPQ,
    register_ = VISEARCH_TYPE_REGISTER,
    counter = VISEARCH_TYPE_COUNTER,
    add_wins_set = VISEARCH_TYPE_ADD_WINS_SET,
    remove_wins_set = VISEARCH_TYPE_REMOVE_WINS_SET,
    mv_register = VISEARCH_TYPE_MV_REGISTER,
    list = VISEARCH_TYPE_LIST,
    queue = VISEARCH_TYPE_QUEUE,
    fifo_queue = VISEARCH_TYPE_FIFO_QUEUE,
    lock = VISEARCH_TYPE_LOCK,
};

enum class Event : visearch_event {
    invoke = VISEARCH_EVENT_INVOKE,
    ok = VISEARCH_EVENT_OK,
    fail = VISEARCH_EVENT_FAIL,
    info = VISEARCH_EVENT_INFO,
};

enum class Role : visearch_role {
    update = VISEARCH_ROLE_UPDATE,
    query = VISEARCH_ROLE_QUERY,
    both = VISEARCH_ROLE_BOTH,
};

using Call = visearch_call;

/// The updates that a query sees, in arbitration order, and which of those saw which.
struct Seen {
    std::vector<const Call*> updates;
    const visearch_seen* raw;

    bool saw(std::size_t observer, std::size_t observed) const { return visearch_saw(raw, observer, observed); }
};

/// A failed call: its status, and its message in what(). visearch_error explains the rest.
class Error : public std::runtime_error {
public:
    Error(visearch_status status, const std::string& message)
        : Error(status, visearch_error{message.c_str(), nullptr, -1, -1}) {}
    Error(visearch_status status, const visearch_error& error)
        : std::runtime_error(error.message),
          status_(status),
          option_(error.option ? error.option : ""),
          line_(error.line),
          event_(error.event) {}

    visearch_status status() const noexcept { return status_; }
    /// Empty if there is none.
    const std::string& option() const noexcept { return option_; }
    std::int64_t line() const noexcept { return line_; }
    std::int64_t event() const noexcept { return event_; }

private:
    visearch_status status_;
    std::string option_;
    std::int64_t line_, event_;
};

namespace detail {

inline void must(visearch_status status) {
    if (status != VISEARCH_OK) throw Error(status, visearch_last_error_details());
}

template <auto Free>
struct Deleter {
    template <class T>
    void operator()(T* pointer) const noexcept {
        Free(pointer);
    }
};

template <class T, auto Free>
using Handle = std::unique_ptr<T, Deleter<Free>>;

/// Calls a function whose last parameter is `T *out`.
template <class T, class Function, class... Arguments>
T get(Function function, Arguments... arguments) {
    T out{};
    must(function(arguments..., &out));
    return out;
}

/// The same for a part of a result that may be absent.
template <class T, class Function>
std::optional<T> get_optional(Function function, const visearch_result* result, std::size_t index) {
    T out{};
    const visearch_status status = function(result, index, &out);
    if (status == VISEARCH_ERROR_ABSENT) return std::nullopt;
    must(status);
    return out;
}

template <class Function, class... Arguments>
std::optional<std::string> get_string(Function function, Arguments... arguments) {
    const Handle<char, visearch_string_free> text(get<char*>(function, arguments...));
    if (!text) return std::nullopt;
    return text.get();
}

inline std::vector<std::uint64_t> copy(visearch_ids list) { return {list.ids, list.ids + list.count}; }

template <class Function, class... Arguments>
std::vector<std::uint64_t> get_ids(Function function, Arguments... arguments) {
    return copy(get<visearch_ids>(function, arguments...));
}

/// C would stop reading at a NUL, and so take another name or path than the one that was meant.
inline const char* c_string(const std::string& text) {
    if (text.find('\0') != std::string::npos) throw Error(VISEARCH_ERROR_USAGE, "a name or path holds a NUL");
    return text.c_str();
}

inline std::uint64_t milliseconds(std::chrono::milliseconds time) {
    return time.count() < 0 ? 0 : static_cast<std::uint64_t>(time.count());
}

template <class T>
std::optional<T> known(std::uint64_t number) {
    return number == VISEARCH_UNKNOWN ? std::nullopt : std::optional<T>(T(number));
}

}  // namespace detail

inline const char* version() { return visearch_version(); }
inline const char* name(Level level) { return visearch_level_name(static_cast<visearch_level>(level)); }
inline const char* name(Verdict verdict) { return visearch_verdict_name(static_cast<visearch_verdict>(verdict)); }

/// The name of every claim that Options::expect takes.
inline std::vector<std::string> claims() {
    std::vector<std::string> names;
    while (const char* next = visearch_claim_name(names.size())) names.emplace_back(next);
    return names;
}

inline Level level_from_name(const std::string& text) {
    return Level{detail::get<visearch_level>(visearch_level_from_name, detail::c_string(text))};
}

/// A time point of any clock, or the time since any origin, or none. One history must keep to one clock.
class Time {
public:
    Time() = default;
    Time(std::nullopt_t) {}

    template <class Count, class Period>
    Time(std::chrono::duration<Count, Period> since)
        : raw_(std::chrono::duration_cast<std::chrono::nanoseconds>(since).count()) {}

    template <class Clock, class Duration>
    Time(std::chrono::time_point<Clock, Duration> point) : Time(point.time_since_epoch()) {}

    template <class T>
    Time(const std::optional<T>& maybe) : Time(maybe ? Time(*maybe) : Time()) {}

    std::int64_t raw() const noexcept { return raw_; }

private:
    std::int64_t raw_ = VISEARCH_NO_TIME;
};

/// A visearch_value that owns its text and items. The default is nil.
class Value {
public:
    Value() = default;
    Value(std::nullopt_t) {}
    Value(std::nullptr_t) {}
    Value(const char* string) : Value(string ? Value(std::string(string)) : Value(visearch_str(nullptr))) {}
    Value(std::string string) : Value(VISEARCH_VALUE_STRING, std::move(string)) {}
    /// Borrows, so that a data type's `part` can return a piece of its Call.
    Value(const visearch_value& borrowed) : raw_(borrowed) {}

    template <class Integer, std::enable_if_t<std::is_integral_v<Integer> && sizeof(Integer) <= 8, int> = 0>
    Value(Integer integer) : raw_(visearch_int(static_cast<std::int64_t>(integer))) {
        if constexpr (std::is_same_v<Integer, bool>) {
            raw_ = visearch_bool(integer);
        } else if constexpr (std::is_unsigned_v<Integer>) {
            if (raw_.integer < 0) *this = edn(std::to_string(integer));
        }
    }

    template <class T>
    Value(const std::optional<T>& maybe) : Value(maybe ? Value(*maybe) : Value()) {}

    static Value keyword(std::string text) { return Value(VISEARCH_VALUE_KEYWORD, std::move(text)); }
    static Value edn(std::string text) { return Value(VISEARCH_VALUE_EDN, std::move(text)); }
    static Value pair(Value first, Value second) { return vector({std::move(first), std::move(second)}); }

    static Value vector(std::vector<Value> items) {
        auto owner = std::make_shared<std::pair<std::vector<Value>, std::vector<visearch_value>>>();
        owner->first = std::move(items);
        owner->second.reserve(owner->first.size());
        for (const Value& item : owner->first) owner->second.push_back(item.raw_);
        Value value(visearch_vector(owner->second.data(), owner->second.size()));
        value.owner_ = std::move(owner);
        return value;
    }

    std::string to_edn() const { return *detail::get_string(visearch_value_to_edn, raw_); }
    const visearch_value& raw() const noexcept { return raw_; }

private:
    Value(visearch_value_kind kind, std::string text) {
        auto owner = std::make_shared<const std::string>(std::move(text));
        raw_.kind = kind;
        raw_.text = owner->c_str();
        raw_.length = owner->size();
        owner_ = std::move(owner);
    }

    visearch_value raw_{};
    std::shared_ptr<const void> owner_;
};

namespace detail {

template <class T, class = void>
inline constexpr bool has_part = false;
template <class T>
inline constexpr bool has_part<T, std::void_t<decltype(std::declval<T&>().part(std::declval<const Call&>()))>> = true;

template <class T, class = void>
inline constexpr bool has_resolve = false;
template <class T>
inline constexpr bool has_resolve<T, std::void_t<decltype(std::declval<T&>().resolve(std::declval<const Seen&>()))>> =
    true;

/// The callbacks of a C++ data type. No exception may pass through the library.
template <class T>
struct Callbacks {
    using State = typename T::State;

    static const T& type(void* context) { return *static_cast<const T*>(context); }
    static const State& state(const void* pointer) { return *static_cast<const State*>(pointer); }

    template <class Body>
    static const char* attempt(Body body) noexcept {
        thread_local std::string message;
        try {
            body();
            return nullptr;
        } catch (const std::exception& error) {
            return (message = error.what()).c_str();
        } catch (...) {
            return "an exception that is not a std::exception";
        }
    }

    static const char* resolve(void* self, const Call* const* updates, std::size_t count, const visearch_seen* seen,
                               void** out) {
        return attempt([&] { *out = new State(type(self).resolve(Seen{{updates, updates + count}, seen})); });
    }

    static visearch_data_type table(T* context) {
        visearch_data_type table{};
        table.size = sizeof table;
        table.context = context;
        table.initial = [](void* self, void** out) { return attempt([&] { *out = new State(type(self).initial()); }); };
        table.role = [](void* self, const Call* call, visearch_role* out) {
            return attempt([&] { *out = static_cast<visearch_role>(type(self).role(*call)); });
        };
        table.apply = [](void* self, const void* before, const Call* call, void** out) {
            return attempt([&] {
                std::optional<State> after = type(self).apply(state(before), *call);
                if (after) *out = new State(std::move(*after));
            });
        };
        table.accepts = [](void* self, const void* seen, const Call* call, bool* out) {
            return attempt([&] { *out = type(self).accepts(state(seen), *call); });
        };
        table.equal = [](void*, const void* left, const void* right) noexcept -> bool {
            return state(left) == state(right);
        };
        table.hash = [](void* self, const void* hashed) noexcept -> std::uint64_t {
            return type(self).hash(state(hashed));
        };
        table.free_state = [](void*, void* freed) noexcept { delete static_cast<State*>(freed); };
        table.release = [](void* self) noexcept { delete static_cast<T*>(self); };
        if constexpr (has_part<T>) {
            table.part = [](void* self, const Call* call, visearch_value* out) {
                // The library reads the part after this returns.
                thread_local Value part;
                return attempt([&] { *out = (part = type(self).part(*call)).raw(); });
            };
        }
        return table;
    }
};

}  // namespace detail

/// Stops searches from another thread.
class Cancellation {
public:
    Cancellation() : handle_(detail::get<visearch_cancellation*>(visearch_cancellation_new)) {}
    void cancel() const { detail::must(visearch_cancellation_cancel(raw())); }
    visearch_cancellation* raw() const noexcept { return handle_.get(); }

private:
    detail::Handle<visearch_cancellation, visearch_cancellation_free> handle_;
};

/// How to read and search histories. The setters chain.
class Options {
public:
    Options() : handle_(detail::get<visearch_options*>(visearch_options_new)) {}

    /// Any option, by the name and the text of the command's flag: `set("max-staleness", "200ms")`.
    Options& set(const std::string& option, const std::string& text = "true") {
        return call(visearch_options_set, detail::c_string(option), detail::c_string(text));
    }

    /// Adds a claim that must hold: "causal", or for some operations only "sequential if stale=true".
    Options& expect(const std::string& claim) { return set("expect", claim); }

    Options& type(Type built_in) { return call(visearch_options_set_type, static_cast<visearch_type>(built_in)); }
    Options& type(const std::string& text) { return call(visearch_options_set_type_name, detail::c_string(text)); }
    Options& independent(bool on = true) { return call(visearch_options_set_independent, on); }
    Options& initial(const Value& value) { return call(visearch_options_set_initial, value.raw()); }
    Options& realtime(bool on = true) { return call(visearch_options_set_realtime, on); }
    Options& threads(std::size_t count) { return call(visearch_options_set_threads, count); }
    Options& memory_limit(std::size_t bytes) { return call(visearch_options_set_memory_limit, bytes); }
    Options& pruning(bool on = true) { return call(visearch_options_set_pruning, on); }
    Options& stats(bool on = true) { return call(visearch_options_set_stats, on); }
    Options& certificate(bool on = true) { return call(visearch_options_set_certificate, on); }
    Options& explain(bool on = true) { return call(visearch_options_set_explain, on); }
    Options& cancellation(const Cancellation& stop) { return call(visearch_options_set_cancellation, stop.raw()); }

    Options& timeout(std::chrono::milliseconds time) {
        return call(visearch_options_set_timeout_ms, detail::milliseconds(time));
    }

    Options& total_timeout(std::chrono::milliseconds time) {
        return call(visearch_options_set_total_timeout_ms, detail::milliseconds(time));
    }

    /// A data type of the caller's, with these members, which visearch_data_type explains:
    ///
    ///     using State = ...;  // with an operator== that does not throw
    ///     State initial() const;
    ///     Role role(const Call&) const;
    ///     State apply(const State&, const Call&) const;  // or std::optional<State>
    ///     bool accepts(const State&, const Call&) const;
    ///     std::size_t hash(const State&) const noexcept;
    ///     Value part(const Call&) const;                 // optional
    ///     State resolve(const Seen&) const;              // optional; see visearch_options_set_conflict_type
    ///
    /// An exception from any other member comes back as an Error with its message.
    template <class T>
    Options& custom_type(T data_type) {
        auto context = std::make_unique<T>(std::move(data_type));
        const visearch_data_type table = detail::Callbacks<T>::table(context.get());
        if constexpr (detail::has_resolve<T>) {
            call(visearch_options_set_conflict_type, &table, detail::Callbacks<T>::resolve);
        } else {
            call(visearch_options_set_custom_type, &table);
        }
        static_cast<void>(context.release());
        return *this;
    }

    visearch_options* raw() const noexcept { return handle_.get(); }

private:
    template <class Setter, class... Arguments>
    Options& call(Setter setter, Arguments... arguments) {
        detail::must(setter(raw(), arguments...));
        return *this;
    }

    detail::Handle<visearch_options, visearch_options_free> handle_;
};

/// One history, or one for each key.
class Histories {
public:
    explicit Histories(visearch_histories* owned) noexcept : handle_(owned) {}

    static Histories read_file(const Options& options, const std::string& path) {
        return Histories(
            detail::get<visearch_histories*>(visearch_histories_read_file, options.raw(), detail::c_string(path)));
    }

    static Histories read_buffer(const Options& options, std::string_view bytes) {
        return Histories(detail::get<visearch_histories*>(visearch_histories_read_buffer, options.raw(), bytes.data(),
                                                          bytes.size()));
    }

    std::size_t size() const { return detail::get<std::size_t>(visearch_histories_count, raw()); }
    std::optional<std::string> warnings() const { return detail::get_string(visearch_histories_warnings, raw()); }

    std::optional<std::string> key(std::size_t index) const {
        return detail::get_string(visearch_histories_key, raw(), index);
    }

    std::size_t operations(std::size_t index = VISEARCH_ALL) const {
        return detail::get<std::size_t>(visearch_histories_operations, raw(), index);
    }

    visearch_histories* raw() const noexcept { return handle_.get(); }

private:
    detail::Handle<visearch_histories, visearch_histories_free> handle_;
};

/// An event or a whole call, as visearch_record explains. The setters chain.
class Record {
public:
    Record(Value process, Event event, std::string operation, Value value = {})
        : process_(std::move(process)), value_(std::move(value)), operation_(std::move(operation)), event_(event) {}

    Record& result(Value returned) {
        result_ = std::move(returned);
        return *this;
    }

    Record& key(Value independent) {
        key_ = std::move(independent);
        return *this;
    }

    Record& final_query(bool on = true) {
        is_final_ = on;
        return *this;
    }

    /// Any other field, such as the "node" that served the call.
    Record& field(std::string field_name, std::string text) {
        fields_.emplace_back(std::move(field_name), std::move(text));
        return *this;
    }

    /// This call's own claim, in place of the demanded one.
    Record& expect(std::string claim) { return field("expect", std::move(claim)); }

    /// These two borrow from this record.
    std::vector<visearch_field> raw_fields() const {
        std::vector<visearch_field> fields;
        fields.reserve(fields_.size());
        for (const auto& [field_name, text] : fields_) {
            fields.push_back({detail::c_string(field_name), detail::c_string(text)});
        }
        return fields;
    }

    visearch_record raw() const {
        return {process_.raw(),
                static_cast<visearch_event>(event_),
                is_final_,
                detail::c_string(operation_),
                value_.raw(),
                result_ ? &result_->raw() : nullptr,
                key_ ? &key_->raw() : nullptr};
    }

private:
    Value process_, value_;
    std::optional<Value> result_, key_;
    std::string operation_;
    std::vector<std::pair<std::string, std::string>> fields_;
    Event event_;
    bool is_final_ = false;
};

/// Records events, from any number of threads. Adding one returns its position, which for an
/// invocation is the operation's id.
class Builder {
public:
    explicit Builder(visearch_builder* owned) noexcept : handle_(owned) {}
    explicit Builder(const Options& options)
        : handle_(detail::get<visearch_builder*>(visearch_builder_new, options.raw())) {}

    std::uint64_t add(std::int64_t process, Event event, const char* operation, const Value& value = {}) {
        return detail::get<std::uint64_t>(visearch_builder_add, raw(), process, static_cast<visearch_event>(event),
                                          operation, value.raw());
    }

    std::uint64_t add_keyed(const Value& key, std::int64_t process, Event event, const char* operation,
                            const Value& value = {}) {
        return detail::get<std::uint64_t>(visearch_builder_add_keyed, raw(), key.raw(), process,
                                          static_cast<visearch_event>(event), operation, value.raw());
    }

    std::uint64_t add_event(const Record& record, Time time = {}) {
        const visearch_record event = record.raw();
        const auto fields = record.raw_fields();
        return detail::get<std::uint64_t>(visearch_builder_add_event_with, raw(), &event, fields.data(), fields.size(),
                                          time.raw());
    }

    /// Calls may come in any order. One whose end is std::nullopt timed out.
    std::uint64_t add_call(const Record& record, Time start, Time end) {
        const visearch_record call = record.raw();
        const auto fields = record.raw_fields();
        return detail::get<std::uint64_t>(visearch_builder_add_call_with, raw(), &call, fields.data(), fields.size(),
                                          start.raw(), end.raw());
    }

    void add_nemesis(const char* action, const Value& value = {}, Time time = {}) {
        detail::must(visearch_builder_add_nemesis(raw(), action, value.raw(), time.raw()));
    }

    Histories finish() { return Histories(detail::get<visearch_histories*>(visearch_builder_finish, raw())); }
    visearch_builder* raw() const noexcept { return handle_.get(); }

private:
    detail::Handle<visearch_builder, visearch_builder_free> handle_;
};

/// An execution at the strongest level proved. Result::sees gives its visibility.
struct Certificate {
    Level level;
    std::vector<std::uint64_t> arbitration;
};

/// A small reason for the first demand that is violated, or with no demand for the weakest level.
struct Counterexample {
    Level level;
    std::vector<std::uint64_t> queries;
    std::vector<std::uint64_t> updates;
    bool minimal;
    std::string explanation;
    std::string demand;
    std::optional<std::string> anomaly, adya;
};

struct Anomaly {
    std::string name;
    std::optional<std::string> adya;
    std::uint64_t count;
    std::vector<std::uint64_t> example;
};

/// These three copy what visearch_convergence, visearch_staleness and visearch_messages hold.
struct Convergence {
    Converged verdict;
    bool inferred;
    std::size_t finals;
    std::vector<std::uint64_t> lost, missed;
    std::size_t uncovered;
};

struct Staleness {
    Level level;
    std::chrono::nanoseconds at_least;
    std::optional<std::chrono::nanoseconds> at_most;
    std::optional<std::uint64_t> query, update;
    std::optional<std::chrono::nanoseconds> p50, p95, p99, max;
};

/// Each message is EDN text.
struct Messages {
    std::vector<std::string> lost, duplicated, unexpected, unaccounted;
};

/// What was found out. Without an index, a getter speaks of all the histories together.
class Result {
public:
    explicit Result(visearch_result* owned) noexcept : handle_(owned) {}

    std::size_t size() const { return detail::get<std::size_t>(visearch_result_count, raw()); }
    Level level(std::size_t index = VISEARCH_ALL) const {
        return Level{get<visearch_level>(visearch_result_level, index)};
    }
    bool exact(std::size_t index = VISEARCH_ALL) const { return get<bool>(visearch_result_exact, index); }
    std::uint64_t states(std::size_t index = VISEARCH_ALL) const {
        return get<std::uint64_t>(visearch_result_states, index);
    }
    std::string json(std::size_t index = VISEARCH_ALL) const {
        return *detail::get_string(visearch_result_json, raw(), index);
    }
    std::string html() const { return *detail::get_string(visearch_result_html, raw()); }

    Verdict verdict(Level of, std::size_t index = VISEARCH_ALL) const {
        return Verdict{
            detail::get<visearch_verdict>(visearch_result_verdict, raw(), index, static_cast<visearch_level>(of))};
    }

    std::optional<std::string> advice(std::size_t index = VISEARCH_ALL) const {
        return detail::get_string(visearch_result_advice, raw(), index);
    }

    Verdict outcome(std::size_t index = VISEARCH_ALL) const {
        return Verdict{get<visearch_verdict>(visearch_result_outcome, index)};
    }

    /// The verdict of a claim, if it was demanded or listed.
    std::optional<Verdict> claim(const std::string& of, std::size_t index = VISEARCH_ALL) const {
        const auto named = [&](const visearch_result* result, std::size_t at, visearch_verdict* out) {
            return visearch_result_claim(result, at, detail::c_string(of), out);
        };
        const auto found = detail::get_optional<visearch_verdict>(named, raw(), index);
        return found ? std::optional(Verdict{*found}) : std::nullopt;
    }

    std::optional<std::string> claim_explanation(const std::string& of, std::size_t index) const {
        return detail::get_string(visearch_result_claim_explanation, raw(), index, detail::c_string(of));
    }

    std::vector<Anomaly> anomalies(std::size_t index = VISEARCH_ALL) const {
        std::vector<Anomaly> all;
        const auto next = [&](const visearch_result* result, std::size_t at, visearch_anomaly* out) {
            return visearch_result_anomaly(result, at, all.size(), out);
        };
        while (const auto found = detail::get_optional<visearch_anomaly>(next, raw(), index)) {
            const auto adya = found->adya ? std::optional<std::string>(found->adya) : std::nullopt;
            all.push_back({found->name, adya, found->count, detail::copy(found->example)});
        }
        return all;
    }

    std::optional<std::string> type(std::size_t index = VISEARCH_ALL) const {
        return detail::get_string(visearch_result_type, raw(), index);
    }

    /// The verdict and the findings in words, and the explanation if Options::explain asked for one.
    std::string text(std::size_t index = VISEARCH_ALL) const {
        return *detail::get_string(visearch_result_text, raw(), index);
    }

    std::optional<std::string> warnings(std::size_t index = VISEARCH_ALL) const {
        return detail::get_string(visearch_result_warnings, raw(), index);
    }

    Convergence convergence(std::size_t index = VISEARCH_ALL) const {
        const auto found = get<visearch_convergence>(visearch_result_convergence, index);
        return {Converged{found.verdict},
                found.inferred,
                found.finals,
                detail::copy(found.lost),
                detail::copy(found.missed),
                get<std::size_t>(visearch_result_uncovered, index)};
    }

    std::optional<Staleness> staleness(std::size_t index = VISEARCH_ALL) const {
        const auto found = detail::get_optional<visearch_staleness>(visearch_result_staleness, raw(), index);
        if (!found) return std::nullopt;
        const auto time = detail::known<std::chrono::nanoseconds>;
        const auto id = detail::known<std::uint64_t>;
        return Staleness{Level{found->level},  std::chrono::nanoseconds(found->at_least),
                         time(found->at_most), id(found->query),
                         id(found->update),    time(found->p50),
                         time(found->p95),     time(found->p99),
                         time(found->max)};
    }

    std::optional<Messages> messages(std::size_t index = VISEARCH_ALL) const {
        const auto found = detail::get_optional<visearch_messages>(visearch_result_messages, raw(), index);
        if (!found) return std::nullopt;
        const auto texts = [](const visearch_value& vector) {
            std::vector<std::string> items(vector.length);
            for (std::size_t at = 0; at < items.size(); at++) items[at] = Value(vector.items[at]).to_edn();
            return items;
        };
        return Messages{texts(found->lost), texts(found->duplicated), texts(found->unexpected),
                        texts(get<visearch_value>(visearch_result_unaccounted, index))};
    }

    std::optional<Certificate> certificate(std::size_t index) const {
        const auto proved = detail::get_optional<visearch_level>(visearch_result_certificate_level, raw(), index);
        if (!proved) return std::nullopt;
        return Certificate{Level{*proved}, detail::get_ids(visearch_result_certificate_arbitration, raw(), index)};
    }

    std::vector<std::uint64_t> sees(std::size_t index, std::uint64_t id) const {
        return detail::get_ids(visearch_result_certificate_sees, raw(), index, id);
    }

    std::vector<std::uint64_t> lasting(std::size_t index, std::uint64_t id) const {
        return detail::get_ids(visearch_result_certificate_lasting, raw(), index, id);
    }

    std::vector<std::uint64_t> forgotten(std::size_t index, std::uint64_t id) const {
        return detail::get_ids(visearch_result_certificate_forgotten, raw(), index, id);
    }

    bool counterexample_checked(std::size_t index) const {
        return get<bool>(visearch_result_counterexample_checked, index);
    }

    std::optional<Counterexample> counterexample(std::size_t index) const {
        const auto violated = detail::get_optional<visearch_level>(visearch_result_counterexample_level, raw(), index);
        if (!violated) return std::nullopt;
        return Counterexample{Level{*violated},
                              detail::get_ids(visearch_result_counterexample_queries, raw(), index),
                              detail::get_ids(visearch_result_counterexample_updates, raw(), index),
                              get<bool>(visearch_result_counterexample_minimal, index),
                              *detail::get_string(visearch_result_counterexample_explanation, raw(), index),
                              *detail::get_string(visearch_result_counterexample_demand, raw(), index),
                              detail::get_string(visearch_result_counterexample_anomaly, raw(), index),
                              detail::get_string(visearch_result_counterexample_adya, raw(), index)};
    }

    visearch_result* raw() const noexcept { return handle_.get(); }

private:
    template <class T, class Getter>
    T get(Getter getter, std::size_t index) const {
        return detail::get<T>(getter, raw(), index);
    }

    detail::Handle<visearch_result, visearch_result_free> handle_;
};

inline Result measure(const Options& options, const Histories& histories) {
    return Result(detail::get<visearch_result*>(visearch_measure, options.raw(), histories.raw()));
}

inline Result check(const Options& options, const Histories& histories, Level level) {
    return Result(detail::get<visearch_result*>(visearch_check, options.raw(), histories.raw(),
                                                static_cast<visearch_level>(level)));
}

/// Decides what the options demand. Result::outcome gives the verdict.
inline Result check(const Options& options, const Histories& histories) {
    return Result(detail::get<visearch_result*>(visearch_decide, options.raw(), histories.raw()));
}

/// A builder that any thread can ask whether its history is violated yet, while others go on recording.
class Watch : private Builder {
public:
    explicit Watch(const Options& options, std::chrono::milliseconds grace = std::chrono::seconds(2))
        : Watch(Handle(detail::get<visearch_watch*>(visearch_watch_new, options.raw(), detail::milliseconds(grace)))) {}

    using Builder::add, Builder::add_keyed, Builder::add_event, Builder::add_call, Builder::add_nemesis;

    /// Checks now.
    std::optional<Result> violation() const {
        return found(detail::get<visearch_result*>(visearch_watch_violation, raw()));
    }

    /// Waits up to `time` for a violation. Called in a loop, it checks as often as that stays cheap.
    std::optional<Result> wait(std::chrono::milliseconds time) const {
        return found(detail::get<visearch_result*>(visearch_watch_wait, raw(), detail::milliseconds(time)));
    }

    Result finish() const { return Result(detail::get<visearch_result*>(visearch_watch_finish, raw())); }
    visearch_watch* raw() const noexcept { return watch_.get(); }

private:
    using Handle = detail::Handle<visearch_watch, visearch_watch_free>;

    explicit Watch(Handle watch)
        : Builder(detail::get<visearch_builder*>(visearch_watch_builder, watch.get())), watch_(std::move(watch)) {}

    static std::optional<Result> found(visearch_result* owned) {
        return owned ? std::optional(Result(owned)) : std::nullopt;
    }

    Handle watch_;
};

/// The level that a saved certificate proves. Throws if it proves nothing.
inline Level verify(const Options& options, const Histories& histories, std::size_t index, const std::string& json) {
    return Level{
        detail::get<visearch_level>(visearch_verify, options.raw(), histories.raw(), index, detail::c_string(json))};
}

}  // namespace visearch

#endif  // VISEARCH_HPP
