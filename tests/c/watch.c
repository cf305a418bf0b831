/* Asking a history that is still being built. */
#include "support.h"

static visearch_watch *watch_for(const char *claim, uint64_t grace_ms) {
    visearch_options *options = options_for(VISEARCH_TYPE_REGISTER);
    visearch_watch *watch;
    MUST(visearch_options_set(options, "expect", claim));
    MUST(visearch_watch_new(options, grace_ms, &watch));
    visearch_options_free(options);
    return watch;
}

static bool is_violated(const visearch_watch *watch) {
    visearch_result *result;
    MUST(visearch_watch_violation(watch, &result));
    const bool found = result != NULL;
    visearch_result_free(result);
    return found;
}

static void an_open_call_counts_as_timed_out(void) {
    visearch_watch *watch = watch_for("linearizable", 2000);
    visearch_builder *builder;
    visearch_histories *histories;
    visearch_result *result;
    visearch_verdict verdict;
    char *text;
    MUST(visearch_watch_builder(watch, &builder));
    EXPECT(!is_violated(watch));
    MUST(visearch_builder_add(builder, 0, VISEARCH_EVENT_INVOKE, "write", visearch_int(1), NULL));
    MUST(visearch_builder_add(builder, 1, VISEARCH_EVENT_INVOKE, "read", visearch_nil(), NULL));
    MUST(visearch_builder_add(builder, 1, VISEARCH_EVENT_OK, "read", visearch_int(1), NULL));
    EXPECT(!is_violated(watch));
    MUST(visearch_watch_finish(watch, &result));
    MUST(visearch_result_outcome(result, VISEARCH_ALL, &verdict));
    EXPECT(verdict == VISEARCH_VERDICT_HOLDS);
    visearch_result_free(result);

    FAILS(visearch_builder_finish(builder, &histories), VISEARCH_ERROR_USAGE, "visearch_watch_finish");
    MUST(visearch_builder_add(builder, 0, VISEARCH_EVENT_FAIL, "write", visearch_int(1), NULL));
    visearch_builder_free(builder);
    MUST(visearch_watch_wait(watch, UINT64_MAX, &result));
    visearch_watch_free(watch);
    SAYS(visearch_result_text(result, VISEARCH_ALL, &text), "linearizable is violated");
    SAYS(visearch_result_text(result, VISEARCH_ALL, &text), "read -> 1");
    visearch_result_free(result);
}

static void a_whole_call_has_its_grace(void) {
    const char *read = "{\"process\":1,\"f\":\"read\",\"result\":1,\"start\":30,\"end\":40}\n";
    for (uint64_t hours = 0; hours < 2; hours++) {
        visearch_watch *watch = watch_for("linearizable", hours * 3600 * 1000);
        MUST(visearch_watch_read_buffer(watch, read, strlen(read)));
        EXPECT(is_violated(watch) == (hours == 0));
        visearch_watch_free(watch);
    }
}

static void a_watch_that_lost_an_event_gives_no_verdict(void) {
    visearch_watch *watch = watch_for("linearizable", 0);
    visearch_builder *builder;
    visearch_result *result;
    MUST(visearch_watch_builder(watch, &builder));
    FAILS(visearch_builder_add(builder, 0, VISEARCH_EVENT_OK, NULL, visearch_nil(), NULL), VISEARCH_ERROR_NULL, "name");
    FAILS(visearch_watch_finish(watch, &result), VISEARCH_ERROR_NULL, "name");
    visearch_watch_free(watch);
    visearch_builder_free(builder);

    visearch_options *options = options_for(VISEARCH_TYPE_SET);
    FAILS(visearch_watch_new(options, 0, &watch), VISEARCH_ERROR_USAGE, "expect");
    FAILS(visearch_watch_violation(NULL, &result), VISEARCH_ERROR_NULL, "watch");
    visearch_options_free(options);
}

int main(void) {
    an_open_call_counts_as_timed_out();
    a_whole_call_has_its_grace();
    a_watch_that_lost_an_event_gives_no_verdict();
    return 0;
}
