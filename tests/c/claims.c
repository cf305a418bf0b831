/* Claims by name, several demands, a claim for each operation, anomalies and replies. */
#include "support.h"

/* Each of two transactions writes what the other read. */
#define WRITE_SKEW                                                                      \
    "[0 :invoke :txn [[:r :x nil] [:w :y 1]]] [1 :invoke :txn [[:r :y nil] [:w :x 1]]]" \
    "[0 :ok :txn [[:r :x nil] [:w :y 1]]] [1 :ok :txn [[:r :y nil] [:w :x 1]]]"

static visearch_verdict claim_of(const visearch_result *result, const char *claim) {
    visearch_verdict verdict;
    MUST(visearch_result_claim(result, VISEARCH_ALL, claim, &verdict));
    return verdict;
}

/* Frees the histories. */
static visearch_verdict decide(const visearch_options *options, visearch_histories *histories) {
    visearch_result *result;
    visearch_verdict verdict;
    MUST(visearch_decide(options, histories, &result));
    MUST(visearch_result_outcome(result, VISEARCH_ALL, &verdict));
    visearch_result_free(result);
    visearch_histories_free(histories);
    return verdict;
}

static void transactions_are_measured_by_every_claim(void) {
    visearch_options *options = options_for(VISEARCH_TYPE_MAP);
    char *text;
    MUST(visearch_options_set_explain(options, true));
    visearch_result *result = measure(options, read_text(options, WRITE_SKEW));
    size_t count = 0;
    for (; visearch_claim_name(count); count++) claim_of(result, visearch_claim_name(count));
    EXPECT(count == 21);
    EXPECT(claim_of(result, "snapshot-isolation") == VISEARCH_VERDICT_HOLDS);
    EXPECT(claim_of(result, "serializable") == VISEARCH_VERDICT_VIOLATED);
    SAYS(visearch_result_claim_explanation(result, 0, "serializable", &text), ":x");
    SAYS(visearch_result_type(result, VISEARCH_ALL, &text), "map");
    visearch_result_free(result);
    visearch_options_free(options);
}

static void all_the_demands_must_hold(void) {
    visearch_options *options = options_for(VISEARCH_TYPE_MAP);
    visearch_histories *histories = read_text(options, WRITE_SKEW);
    visearch_result *result;
    visearch_verdict verdict;
    FAILS(visearch_decide(options, histories, &result), VISEARCH_ERROR_USAGE, "expect");
    FAILS(visearch_options_set(options, "expect", "snapshot"), VISEARCH_ERROR_USAGE, "snapshot-isolation");
    MUST(visearch_options_set(options, "expect", "snapshot-isolation"));
    EXPECT(decide(options, read_text(options, WRITE_SKEW)) == VISEARCH_VERDICT_HOLDS);
    MUST(visearch_options_set(options, "expect", "serializable"));
    MUST(visearch_decide(options, histories, &result));
    EXPECT(claim_of(result, "snapshot-isolation") == VISEARCH_VERDICT_HOLDS);
    FAILS(visearch_result_claim(result, 0, "causal", &verdict), VISEARCH_ERROR_ABSENT, "causal");
    EXPECT(decide(options, histories) == VISEARCH_VERDICT_VIOLATED);
    visearch_result_free(result);
    visearch_options_free(options);
}

/* A write, and then a read of nil that has this field. */
static visearch_verdict stale_read_with(const visearch_options *options, const char *name, const char *text) {
    const visearch_field field = {name, text};
    visearch_record write = {
        .process = visearch_int(0), .event = VISEARCH_EVENT_OK, .name = "write", .value = visearch_int(1)};
    visearch_record read = {.process = visearch_int(1), .event = VISEARCH_EVENT_OK, .name = "read"};
    visearch_builder *builder;
    MUST(visearch_builder_new(options, &builder));
    MUST(visearch_builder_add_call(builder, &write, 10, 20, NULL));
    MUST(visearch_builder_add_call_with(builder, &read, &field, 1, 30, 40, NULL));
    return decide(options, finish(builder));
}

static void an_operation_may_have_its_own_claim(void) {
    visearch_options *options = options_for(VISEARCH_TYPE_REGISTER);
    MUST(visearch_options_set(options, "expect", "linearizable"));
    EXPECT(stale_read_with(options, "expect", "sequential") == VISEARCH_VERDICT_HOLDS);
    EXPECT(stale_read_with(options, "node", "n2") == VISEARCH_VERDICT_VIOLATED);
    MUST(visearch_options_set(options, "expect", "sequential if node=n2"));
    EXPECT(stale_read_with(options, "node", "n2") == VISEARCH_VERDICT_HOLDS);
    EXPECT(stale_read_with(options, "node", "n1") == VISEARCH_VERDICT_VIOLATED);
    visearch_options_free(options);
}

static void anomalies_are_named_and_counted(void) {
    visearch_options *options = options_for(VISEARCH_TYPE_MAP);
    visearch_anomaly anomaly;
    char *text;
    MUST(visearch_options_set_explain(options, true));
    MUST(visearch_options_set(options, "expect", "serializable"));
    visearch_result *result = measure(options, read_text(options, WRITE_SKEW));
    SAYS(visearch_result_counterexample_demand(result, 0, &text), "serializable");
    SAYS(visearch_result_counterexample_anomaly(result, 0, &text), "write-skew");
    SAYS(visearch_result_counterexample_adya(result, 0, &text), "G2-item");
    visearch_result_free(result);

    result = measure(options,
                     read_text(options, "[0 :ok :txn [[:r :x nil] [:w :x 1]]] [1 :ok :txn [[:r :x nil] [:w :x 2]]]"));
    MUST(visearch_result_anomaly(result, VISEARCH_ALL, 0, &anomaly));
    EXPECT(strcmp(anomaly.name, "lost-update") == 0 && anomaly.count == 1 && anomaly.example.count == 2);
    FAILS(visearch_result_anomaly(result, 0, 1, &anomaly), VISEARCH_ERROR_ABSENT, "no further");
    visearch_result_free(result);
    visearch_options_free(options);
}

/* Two clients in turn try a lock that is never released. The first gets it. */
static visearch_verdict second_acquire_replies(bool reply) {
    visearch_options *options = options_for(VISEARCH_TYPE_LOCK);
    visearch_builder *builder;
    MUST(visearch_options_set(options, "expect", "linearizable"));
    MUST(visearch_builder_new(options, &builder));
    for (int64_t client = 0; client < 2; client++) {
        const visearch_value result = visearch_bool(client == 0 || reply);
        const visearch_record call = {
            .process = visearch_int(client), .event = VISEARCH_EVENT_OK, .name = "acquire", .result = &result};
        MUST(visearch_builder_add_call(builder, &call, 10 * client, 10 * client + 5, NULL));
    }
    const visearch_verdict verdict = decide(options, finish(builder));
    visearch_options_free(options);
    return verdict;
}

int main(void) {
    anomalies_are_named_and_counted();
    EXPECT(second_acquire_replies(false) == VISEARCH_VERDICT_HOLDS);
    EXPECT(second_acquire_replies(true) == VISEARCH_VERDICT_VIOLATED);
    transactions_are_measured_by_every_claim();
    all_the_demands_must_hold();
    an_operation_may_have_its_own_claim();
    return 0;
}
