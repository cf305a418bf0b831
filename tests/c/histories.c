/* Building and reading histories. */
#include "support.h"

static void operation(visearch_builder *builder, int64_t process, const char *name, visearch_value value,
                      visearch_event outcome) {
    MUST(visearch_builder_add(builder, process, VISEARCH_EVENT_INVOKE, name, value, NULL));
    MUST(visearch_builder_add(builder, process, outcome, name, value, NULL));
}

/* The level of a register that is written one value, with this outcome, and then reads another. */
static visearch_level write_then_read(visearch_value written, visearch_event outcome, visearch_value read) {
    visearch_options *options = options_for(VISEARCH_TYPE_REGISTER);
    visearch_builder *builder;
    MUST(visearch_builder_new(options, &builder));
    operation(builder, 0, "write", written, outcome);
    MUST(visearch_builder_add(builder, 1, VISEARCH_EVENT_INVOKE, "read", visearch_nil(), NULL));
    MUST(visearch_builder_add(builder, 1, VISEARCH_EVENT_OK, "read", read, NULL));
    visearch_level level = level_of(options, finish(builder));
    visearch_options_free(options);
    return level;
}

static bool same(visearch_value left, visearch_value right) {
    return write_then_read(left, VISEARCH_EVENT_OK, right) == VISEARCH_LEVEL_COMPLETE;
}

static void values_equal_their_edn(void) {
    visearch_value with_nul = visearch_str("a");
    with_nul.length = 2;
    EXPECT(same(visearch_int(INT64_MIN), visearch_edn("-9223372036854775808")));
    EXPECT(same(visearch_bool(false), visearch_edn("false")));
    EXPECT(same(visearch_str("caf\xc3\xa9"), visearch_edn("\"caf\\u00e9\"")));
    EXPECT(same(with_nul, visearch_edn("\"a\\u0000\"")));
    EXPECT(same(visearch_keyword("a/b"), visearch_edn(":a/b")));
    EXPECT(same(VISEARCH_PAIR(visearch_nil(), visearch_vector(NULL, 0)), visearch_edn("(nil [])")));
    EXPECT(!same(visearch_int(7), visearch_str("7")));
    EXPECT(!same(visearch_str("a"), visearch_keyword("a")));
    EXPECT(!same(visearch_str("a"), with_nul));
}

static void outcomes_count(void) {
    visearch_value one = visearch_int(1);
    EXPECT(write_then_read(one, VISEARCH_EVENT_FAIL, one) == VISEARCH_LEVEL_NONE);
    EXPECT(write_then_read(one, VISEARCH_EVENT_INFO, one) == VISEARCH_LEVEL_COMPLETE);
}

static void each_key_is_a_history(void) {
    visearch_options *options = options_for(VISEARCH_TYPE_REGISTER);
    visearch_builder *builder;
    visearch_level level;
    uint64_t position;
    size_t count;
    char *text;
    MUST(visearch_builder_new(options, &builder));
    MUST(visearch_builder_add_keyed(builder, visearch_str("x"), 0, VISEARCH_EVENT_OK, "write", visearch_int(1), NULL));
    MUST(visearch_builder_add_keyed(builder, visearch_int(9), 0, VISEARCH_EVENT_OK, "read", visearch_int(1), NULL));
    MUST(visearch_builder_add_keyed(builder, visearch_str("x"), 0, VISEARCH_EVENT_OK, "read", visearch_int(1),
                                    &position));
    EXPECT(position == 2);

    visearch_histories *histories = finish(builder);
    EXPECT(visearch_histories_count(histories, &count) == VISEARCH_OK && count == 2);
    EXPECT(visearch_histories_operations(histories, 0, &count) == VISEARCH_OK && count == 2);
    EXPECT(visearch_histories_operations(histories, VISEARCH_ALL, &count) == VISEARCH_OK && count == 3);
    SAYS(visearch_histories_key(histories, 0, &text), "\"x\"");
    SAYS(visearch_histories_key(histories, 1, &text), "9");

    visearch_result *result = measure(options, histories);
    EXPECT(visearch_result_level(result, 0, &level) == VISEARCH_OK && level == VISEARCH_LEVEL_COMPLETE);
    EXPECT(visearch_result_level(result, 1, &level) == VISEARCH_OK && level == VISEARCH_LEVEL_NONE);
    EXPECT(visearch_result_level(result, VISEARCH_ALL, &level) == VISEARCH_OK && level == VISEARCH_LEVEL_NONE);
    SAYS(visearch_result_json(result, 1, &text), "\"key\":\"9\"");
    SAYS(visearch_result_json(result, VISEARCH_ALL, &text), "{\"summary\":{\"histories\":2,");
    visearch_result_free(result);

    MUST(visearch_options_set_independent(options, true));
    EXPECT(level_of(options, read_text(options, "[0 :ok :write [:x 1]] [0 :ok :read [:y nil]]")) ==
           VISEARCH_LEVEL_COMPLETE);
    visearch_options_free(options);
}

static void every_type_has_its_number(void) {
    const char *inc_of_absent = "[0 :ok :inc [1 5]] [0 :ok :get-pri [1 5]]";
    const struct {
        const char *history;
        visearch_type type;
        visearch_level level;
    } cases[] = {
        {"[0 :ok :add 1] [0 :ok :contains [1 false]]", VISEARCH_TYPE_SET, VISEARCH_LEVEL_WEAK},
        {"[0 :ok :put [1 2]] [0 :ok :get [1 nil]]", VISEARCH_TYPE_MAP, VISEARCH_LEVEL_WEAK},
        {inc_of_absent, VISEARCH_TYPE_PRIORITY_QUEUE, VISEARCH_LEVEL_NONE},
        {inc_of_absent, VISEARCH_TYPE_RPQ, VISEARCH_LEVEL_COMPLETE},
        {FORGETFUL_READER, VISEARCH_TYPE_REGISTER, VISEARCH_LEVEL_BASIC},
        {"[0 :ok :add 2] [0 :ok :add 2] [0 :ok :read 4]", VISEARCH_TYPE_COUNTER, VISEARCH_LEVEL_COMPLETE},
    };
    for (size_t index = 0; index < sizeof cases / sizeof *cases; index++) {
        visearch_options *options = options_for(cases[index].type);
        EXPECT(level_of(options, read_text(options, cases[index].history)) == cases[index].level);
        visearch_options_free(options);
    }
}

static void formats_are_detected(void) {
    visearch_options *options = options_for(VISEARCH_TYPE_SET);
    visearch_histories *histories;
    char *text;
    EXPECT(level_of(options, read_text(options, "1 2\n0,0,add,1,null\n0,0,contains,1,false\n")) == VISEARCH_LEVEL_WEAK);
    EXPECT(level_of(options, read_text(options, "{\"process\":0,\"type\":\"ok\",\"f\":\"size\",\"value\":1}")) ==
           VISEARCH_LEVEL_NONE);

    histories = read_text(options, "INFO  jepsen.util - 0\t:invoke\t:add\t1\nINFO  jepsen.util - 0\t:ok\t:add\t1\n");
    SAYS(visearch_histories_warnings(histories, &text), ":info");
    visearch_histories_free(histories);

    MUST(visearch_options_set_type_name(options, "map"));
    MUST(visearch_histories_read_file(options, "examples/data/redis-map-replica-100.edn.gz", &histories));
    EXPECT(visearch_histories_warnings(histories, &text) == VISEARCH_OK && !text);
    EXPECT(visearch_histories_key(histories, 0, &text) == VISEARCH_OK && !text);
    EXPECT(level_of(options, histories) == VISEARCH_LEVEL_WEAK);
    visearch_options_free(options);
}

static void nothing_is_not_a_pass(bool independent) {
    visearch_options *options = options_for(VISEARCH_TYPE_SET);
    visearch_builder *builder;
    visearch_verdict verdict;
    char *text;
    MUST(visearch_options_set_independent(options, independent));
    MUST(visearch_builder_new(options, &builder));
    visearch_result *result = measure(options, finish(builder));
    MUST(visearch_result_verdict(result, VISEARCH_ALL, VISEARCH_LEVEL_WEAK, &verdict));
    EXPECT(verdict == VISEARCH_VERDICT_UNKNOWN);
    SAYS(visearch_result_advice(result, VISEARCH_ALL, &text), "operation");
    visearch_result_free(result);
    visearch_options_free(options);
}

int main(void) {
    values_equal_their_edn();
    outcomes_count();
    each_key_is_a_history();
    every_type_has_its_number();
    formats_are_detected();
    nothing_is_not_a_pass(false);
    nothing_is_not_a_pass(true);
    return 0;
}
