/* Options by name, timed records, convergence, staleness, claims, and the types that need them. */
#include "support.h"

#define MS INT64_C(1000000)

static visearch_options *options_with(const char *type, const char *name, const char *value) {
    visearch_options *options;
    MUST(visearch_options_new(&options));
    MUST(visearch_options_set(options, "type", type));
    MUST(visearch_options_set(options, name, value));
    return options;
}

static visearch_record record(const char *client, visearch_event event, const char *name, visearch_value value) {
    return (visearch_record){.process = visearch_str(client), .event = event, .name = name, .value = value};
}

static visearch_verdict outcome_of(const visearch_result *result) {
    visearch_verdict outcome;
    MUST(visearch_result_outcome(result, VISEARCH_ALL, &outcome));
    return outcome;
}

/* A read misses a write that ended 30 ms before it began. It is added first. */
static visearch_result *measure_stale_read(const char *name, const char *value) {
    visearch_options *options = options_with("register", name, value);
    visearch_value nothing = visearch_nil();
    visearch_record read = record("reader", VISEARCH_EVENT_OK, "read", visearch_nil());
    visearch_record write = record("writer", VISEARCH_EVENT_OK, "write", visearch_int(1));
    visearch_builder *builder;
    visearch_result *result;
    uint64_t id;
    read.result = &nothing;
    if (strcmp(name, "expect") != 0) MUST(visearch_options_set(options, "level", "complete"));
    MUST(visearch_builder_new(options, &builder));
    MUST(visearch_builder_add_call(builder, &read, 50 * MS, 60 * MS, NULL));
    MUST(visearch_builder_add_nemesis(builder, "start-partition", visearch_str("n1"), 5 * MS));
    MUST(visearch_builder_add_call(builder, &write, 10 * MS, 20 * MS, &id));
    MUST(visearch_builder_add_call(builder, &write, 70 * MS, VISEARCH_NO_TIME, NULL));
    EXPECT(id == 2);
    result = measure(options, finish(builder));
    visearch_options_free(options);
    return result;
}

static void times_order_calls(const char *name, const char *value, visearch_verdict expected) {
    visearch_result *result = measure_stale_read(name, value);
    visearch_staleness staleness;
    EXPECT(outcome_of(result) == expected);
    FAILS(visearch_result_staleness(result, 0, &staleness), VISEARCH_ERROR_ABSENT, "staleness");
    visearch_result_free(result);
}

static void staleness_names_its_operations(void) {
    visearch_result *result = measure_stale_read("staleness", "true");
    visearch_staleness staleness;
    char *text;
    MUST(visearch_result_staleness(result, 0, &staleness));
    EXPECT(staleness.level == VISEARCH_LEVEL_COMPLETE && staleness.query == 0 && staleness.update == 2);
    EXPECT(staleness.at_least == 30 * MS && staleness.at_most == 30 * MS);
    SAYS(visearch_result_text(result, VISEARCH_ALL, &text), "30 ms");
    SAYS(visearch_result_html(result, &text), "start-partition");
    visearch_result_free(result);
}

/* Of two keys, the second's final read lacks its add. */
static void a_lost_add_fails_only_a_claim(const char *name, const char *value, visearch_verdict expected) {
    visearch_options *options = options_with("set", name, value);
    visearch_value seven = visearch_int(7);
    visearch_builder *builder;
    visearch_result *result;
    visearch_convergence convergence;
    MUST(visearch_builder_new(options, &builder));
    for (int64_t at = 0; at < 8; at++) {
        visearch_value key = visearch_int(at / 4);
        visearch_event event = at % 2 ? VISEARCH_EVENT_OK : VISEARCH_EVENT_INVOKE;
        visearch_record next = record("a", event, "add", seven);
        if (at % 4 >= 2) next = record("b", event, "read", at % 2 ? visearch_vector(&seven, at < 4) : visearch_nil());
        next.key = &key;
        next.is_final = at % 4 == 2;
        MUST(visearch_builder_add_event(builder, &next, at * MS, NULL));
    }
    result = measure(options, finish(builder));
    EXPECT(outcome_of(result) == expected);
    MUST(visearch_result_convergence(result, 0, &convergence));
    EXPECT(convergence.verdict == VISEARCH_CONVERGENCE_HOLDS && convergence.finals == 1 && !convergence.inferred);
    MUST(visearch_result_convergence(result, VISEARCH_ALL, &convergence));
    EXPECT(convergence.verdict == VISEARCH_CONVERGENCE_VIOLATED && convergence.finals == 2);
    EXPECT(convergence.lost.count == 1 && convergence.lost.ids[0] == 4 && convergence.missed.count == 0);
    visearch_result_free(result);
    visearch_options_free(options);
}

static void a_pass_that_tested_nothing_says_so(void) {
    visearch_options *options = options_with("set", "expect", "eventual");
    visearch_result *result =
        measure(options, read_text(options, "{:process 0, :type :ok, :f :add, :value 1, :time 5}\n"));
    visearch_convergence convergence;
    char *text;
    MUST(visearch_result_convergence(result, 0, &convergence));
    EXPECT(convergence.verdict == VISEARCH_CONVERGENCE_UNTESTED && outcome_of(result) == VISEARCH_VERDICT_UNKNOWN);
    SAYS(visearch_result_warnings(result, VISEARCH_ALL, &text), "query");
    SAYS(visearch_result_text(result, 0, &text), "\"settle\"");
    visearch_result_free(result);
    visearch_options_free(options);
}

static void a_builder_warns(void) {
    visearch_options *options = options_for(VISEARCH_TYPE_SET);
    visearch_builder *builder;
    visearch_histories *histories;
    char *text;
    MUST(visearch_builder_new(options, &builder));
    visearch_record add = {.process = visearch_int(0), .event = VISEARCH_EVENT_OK, .name = "add"};
    MUST(visearch_builder_add_event(builder, &add, 20, NULL));
    MUST(visearch_builder_add_event(builder, &add, 10, NULL));
    histories = finish(builder);
    SAYS(visearch_histories_warnings(histories, &text), "backwards");
    visearch_histories_free(histories);
    visearch_options_free(options);
}

static void a_queue_names_its_messages(void) {
    visearch_options *options = options_for(VISEARCH_TYPE_QUEUE);
    visearch_result *result = measure(options, read_text(options,
                                                         "[0 :ok :enqueue 1] [0 :ok :enqueue 2] [1 :ok :dequeue 1]"
                                                         "[2 :ok :dequeue 1] [0 :ok :drain [9]]"));
    visearch_messages messages;
    char *text;
    MUST(visearch_result_messages(result, VISEARCH_ALL, &messages));
    SAYS(visearch_value_to_edn(messages.lost, &text), "[2]");
    SAYS(visearch_value_to_edn(messages.duplicated, &text), "[1]");
    SAYS(visearch_value_to_edn(messages.unexpected, &text), "[9]");
    FAILS(visearch_result_messages(result, 1, &messages), VISEARCH_ERROR_RANGE, "index 1");
    visearch_result_free(result);
    visearch_options_free(options);
}

static void has_level(visearch_type type, const char *history, visearch_level level) {
    visearch_options *options = options_for(type);
    EXPECT(level_of(options, read_text(options, history)) == level);
    visearch_options_free(options);
}

static void each_type_has_its_own_rule(void) {
    /* Each read sees the other process's last add, and so from `peer` on its updates of 1 too. */
    const char *both_stay =
        "[0 :ok :add 1] [0 :ok :remove 1] [0 :ok :add 2] [0 :ok :read [1 2 3]]"
        "[1 :ok :add 1] [1 :ok :remove 1] [1 :ok :add 3] [1 :ok :read [1 2 3]]";
    const char *both_go =
        "[0 :ok :remove 1] [0 :ok :add 1] [0 :ok :add 2] [0 :ok :read [2 3]]"
        "[1 :ok :remove 1] [1 :ok :add 1] [1 :ok :add 3] [1 :ok :read [2 3]]";
    const char *overtaken = "[0 :ok :enqueue 1] [0 :ok :enqueue 2] [0 :ok :dequeue 2]";
    has_level(VISEARCH_TYPE_ADD_WINS_SET, both_stay, VISEARCH_LEVEL_MONOTONIC);
    has_level(VISEARCH_TYPE_ADD_WINS_SET, both_go, VISEARCH_LEVEL_WEAK);
    has_level(VISEARCH_TYPE_REMOVE_WINS_SET, both_go, VISEARCH_LEVEL_MONOTONIC);
    has_level(VISEARCH_TYPE_MV_REGISTER, "[0 :ok :write 1] [1 :ok :write 2] [2 :ok :read [1 2]]",
              VISEARCH_LEVEL_CAUSAL);
    has_level(VISEARCH_TYPE_LIST, "[0 :ok :append 1] [0 :ok :append 2] [1 :ok :read [2]]", VISEARCH_LEVEL_MONOTONIC);
    has_level(VISEARCH_TYPE_QUEUE, overtaken, VISEARCH_LEVEL_COMPLETE);
    has_level(VISEARCH_TYPE_FIFO_QUEUE, overtaken, VISEARCH_LEVEL_WEAK);
}

/* Each of two transactions reads the key that the other writes, and misses the write. */
static void write_skew_is_causal(void) {
    visearch_options *options = options_for(VISEARCH_TYPE_MAP);
    visearch_builder *builder;
    MUST(visearch_builder_new(options, &builder));
    for (int64_t process = 0; process < 2; process++) {
        visearch_value read[] = {visearch_keyword("r"), visearch_int(1 - process), visearch_nil()};
        visearch_value write[] = {visearch_keyword("w"), visearch_int(process), visearch_int(5)};
        visearch_value steps = VISEARCH_PAIR(visearch_vector(read, 3), visearch_vector(write, 3));
        MUST(visearch_builder_add(builder, process, VISEARCH_EVENT_OK, "txn", steps, NULL));
    }
    EXPECT(level_of(options, finish(builder)) == VISEARCH_LEVEL_CAUSAL);
    visearch_options_free(options);
}

static void a_certificate_must_meet_the_rules(void) {
    visearch_options *options = options_with("register", "certificate", "true");
    visearch_histories *histories = read_text(options, STALE_READ);
    visearch_result *result;
    visearch_level level;
    char *json;
    MUST(visearch_measure(options, histories, &result));
    MUST(visearch_result_json(result, 0, &json));
    MUST(visearch_verify(options, histories, 0, json, &level));
    MUST(visearch_options_set(options, "converge", "true"));
    FAILS(visearch_verify(options, histories, 0, json, &level), VISEARCH_ERROR_CERTIFICATE, "rules");
    visearch_string_free(json);
    visearch_result_free(result);
    visearch_histories_free(histories);
    visearch_options_free(options);
}

static void errors_are_data(void) {
    visearch_options *options = options_with("register", "max-staleness", "1s");
    visearch_histories *histories = read_text(options, STALE_READ), *unread;
    visearch_record nameless = record("a", VISEARCH_EVENT_OK, NULL, visearch_nil());
    visearch_builder *builder;
    visearch_result *result;
    FAILS(visearch_options_set(options, "levle", "weak"), VISEARCH_ERROR_USAGE, "level");
    FAILS(visearch_options_set(options, "timeout", NULL), VISEARCH_ERROR_NULL, "value");
    FAILS(visearch_options_set(options, "timeout", "soon"), VISEARCH_ERROR_USAGE, "\"timeout\" cannot be");
    EXPECT(strcmp(visearch_last_error_details().option, "timeout") == 0 && visearch_last_error_details().line == -1);
    FAILS(visearch_measure(options, histories, &result), VISEARCH_ERROR_USAGE, "times");
    EXPECT(strcmp(visearch_last_error_details().option, "max-staleness") == 0);
    FAILS(visearch_histories_read_buffer(options, "[0 :ok :read 1]\n[0", 18, &unread), VISEARCH_ERROR_INPUT, "line 2");
    EXPECT(visearch_last_error_details().line == 2 && visearch_last_error_details().event == -1);

    MUST(visearch_builder_new(options, &builder));
    MUST(visearch_builder_add_nemesis(builder, "kill", visearch_nil(), 0));
    FAILS(visearch_builder_add_call(builder, &nameless, 1, 2, NULL), VISEARCH_ERROR_NULL, "event 1: `name`");
    EXPECT(visearch_last_error_details().event == 1 && !visearch_last_error_details().option);
    visearch_builder_free(builder);

    MUST(visearch_options_set(options, "expect", "causal"));
    MUST(visearch_options_set(options, "level", "weak"));
    FAILS(visearch_measure(options, histories, &result), VISEARCH_ERROR_USAGE, "\"level\"");
    visearch_histories_free(histories);
    visearch_options_free(options);
}

int main(void) {
    times_order_calls("expect", "sequential", VISEARCH_VERDICT_HOLDS);
    times_order_calls("expect", "linearizable", VISEARCH_VERDICT_VIOLATED);
    times_order_calls("max-staleness", "30ms", VISEARCH_VERDICT_HOLDS);
    times_order_calls("max-staleness", "29ms", VISEARCH_VERDICT_VIOLATED);
    staleness_names_its_operations();
    a_lost_add_fails_only_a_claim("level", "causal", VISEARCH_VERDICT_HOLDS);
    a_lost_add_fails_only_a_claim("expect", "causal", VISEARCH_VERDICT_VIOLATED);
    a_pass_that_tested_nothing_says_so();
    a_builder_warns();
    a_queue_names_its_messages();
    each_type_has_its_own_rule();
    write_skew_is_causal();
    a_certificate_must_meet_the_rules();
    errors_are_data();
    return 0;
}
