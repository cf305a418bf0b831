/* Each kind of misuse gives a status and a message. */
#include "support.h"

#define REFUSES_NULL(call, name) FAILS(call, VISEARCH_ERROR_NULL, "`" name "` is NULL")

static visearch_options *options;
static visearch_histories *histories;
static visearch_result *result;

static void null_options(void) {
    REFUSES_NULL(visearch_options_new(NULL), "out");
    REFUSES_NULL(visearch_options_set_type(NULL, VISEARCH_TYPE_SET), "options");
    REFUSES_NULL(visearch_options_set_type_name(options, NULL), "name");
    REFUSES_NULL(visearch_options_set_custom_type(options, NULL), "data_type");
    REFUSES_NULL(visearch_options_set_conflict_type(options, NULL, NULL), "resolve");
    REFUSES_NULL(visearch_options_set(NULL, "threads", "1"), "options");
    REFUSES_NULL(visearch_options_set_initial(options, visearch_str(NULL)), "text");
    REFUSES_NULL(visearch_options_set_initial(options, visearch_vector(NULL, 1)), "items");
    REFUSES_NULL(visearch_options_set_realtime(NULL, true), "options");
    REFUSES_NULL(visearch_options_set_threads(NULL, 1), "options");
    REFUSES_NULL(visearch_options_set_cancellation(options, NULL), "cancellation");
    REFUSES_NULL(visearch_cancellation_cancel(NULL), "cancellation");
}

static void null_handles(void) {
    visearch_builder *builder;
    visearch_histories *read = histories;
    visearch_result *measured = result;
    visearch_level level;
    visearch_ids ids;
    size_t count;
    char *text;
    REFUSES_NULL(visearch_builder_new(NULL, &builder), "options");
    REFUSES_NULL(visearch_builder_add(NULL, 0, VISEARCH_EVENT_OK, "read", visearch_nil(), NULL), "builder");
    REFUSES_NULL(visearch_builder_finish(NULL, &read), "builder");
    REFUSES_NULL(visearch_histories_read_file(options, NULL, &read), "path");
    REFUSES_NULL(visearch_histories_read_buffer(options, NULL, 1, &read), "bytes");
    REFUSES_NULL(visearch_histories_count(NULL, &count), "histories");
    REFUSES_NULL(visearch_measure(NULL, histories, &measured), "options");
    REFUSES_NULL(visearch_measure(options, NULL, &measured), "histories");
    REFUSES_NULL(visearch_measure(options, histories, NULL), "out");
    REFUSES_NULL(visearch_result_level(NULL, 0, &level), "result");
    REFUSES_NULL(visearch_result_level(result, 0, NULL), "out");
    REFUSES_NULL(visearch_result_counterexample_queries(NULL, 0, &ids), "result");
    REFUSES_NULL(visearch_result_html(NULL, &text), "result");
    REFUSES_NULL(visearch_verify(options, histories, 0, NULL, &level), "json");
    EXPECT(!builder && !read && !measured && !text);

    visearch_options_free(NULL);
    visearch_cancellation_free(NULL);
    visearch_builder_free(NULL);
    visearch_histories_free(NULL);
    visearch_result_free(NULL);
    visearch_string_free(NULL);
}

static void numbers_out_of_range(void) {
    visearch_value unknown_kind = {.kind = 99};
    visearch_result *checked;
    visearch_verdict verdict;
    visearch_level level;
    char *text;
    FAILS(visearch_options_set_type(options, 0), VISEARCH_ERROR_RANGE, "0 is not a visearch_type");
    FAILS(visearch_options_set_initial(options, unknown_kind), VISEARCH_ERROR_RANGE, "99");
    FAILS(visearch_options_set_initial(options, visearch_vector(&unknown_kind, SIZE_MAX)), VISEARCH_ERROR_RANGE,
          "length");
    FAILS(visearch_check(options, histories, VISEARCH_LEVEL_NONE, &checked), VISEARCH_ERROR_RANGE, "level");
    FAILS(visearch_result_verdict(result, 0, -1, &verdict), VISEARCH_ERROR_RANGE, "-1");
    FAILS(visearch_result_level(result, 1, &level), VISEARCH_ERROR_RANGE, "index 1");
    FAILS(visearch_result_certificate_level(result, VISEARCH_ALL, &level), VISEARCH_ERROR_RANGE, "VISEARCH_ALL");
    FAILS(visearch_histories_key(histories, 1, &text), VISEARCH_ERROR_RANGE, "index 1");
    EXPECT(strcmp(visearch_level_name(7), "invalid") == 0 && strcmp(visearch_verdict_name(3), "invalid") == 0);
}

static void bad_text(void) {
    const char *cut_off = "[0 :ok :write 1]\n[0 :ok :read";
    visearch_value endless = {.kind = VISEARCH_VALUE_VECTOR, .items = &endless, .length = 1};
    visearch_histories *read;
    visearch_level level;
    FAILS(visearch_options_set_type_name(options, "s\xff"), VISEARCH_ERROR_UTF8, "byte 1");
    FAILS(visearch_options_set_initial(options, visearch_keyword("\xc3")), VISEARCH_ERROR_UTF8, "UTF-8");
    FAILS(visearch_options_set_type_name(options, "tree"), VISEARCH_ERROR_USAGE, "tree");
    FAILS(visearch_level_from_name("strong", &level), VISEARCH_ERROR_USAGE, "strong");
    EXPECT(visearch_options_set_initial(options, visearch_edn("[1")) == VISEARCH_ERROR_INPUT);
    FAILS(visearch_options_set_initial(options, endless), VISEARCH_ERROR_INPUT, "deep");
    FAILS(visearch_histories_read_buffer(options, cut_off, strlen(cut_off), &read), VISEARCH_ERROR_INPUT, "line 2");
    FAILS(visearch_histories_read_file(options, "no/such/file", &read), VISEARCH_ERROR_IO, "no/such/file");
}

/* A history that lost an event could get a wrong verdict, so the builder must not give one. */
static void a_refused_event_spoils_the_history(visearch_event event, const char *name, visearch_status status,
                                               const char *words) {
    visearch_builder *builder;
    visearch_histories *built;
    MUST(visearch_builder_new(options, &builder));
    MUST(visearch_builder_add(builder, 0, VISEARCH_EVENT_INVOKE, "write", visearch_int(1), NULL));
    FAILS(visearch_builder_add(builder, 0, event, name, visearch_int(1), NULL), status, words);
    FAILS(visearch_builder_add(builder, 0, VISEARCH_EVENT_OK, "write", visearch_int(1), NULL), status, words);
    FAILS(visearch_builder_finish(builder, &built), status, words);
    visearch_builder_free(builder);
}

static void a_builder_finishes_once(void) {
    visearch_builder *builder;
    visearch_histories *built;
    MUST(visearch_builder_new(options, &builder));
    MUST(visearch_builder_finish(builder, &built));
    visearch_histories_free(built);
    FAILS(visearch_builder_finish(builder, &built), VISEARCH_ERROR_USAGE, "finished");
    FAILS(visearch_builder_add(builder, 0, VISEARCH_EVENT_OK, "read", visearch_nil(), NULL), VISEARCH_ERROR_USAGE,
          "finished");
    visearch_builder_free(builder);
}

static void real_time_needs_times(void) {
    visearch_options *realtime = options_for(VISEARCH_TYPE_SET);
    visearch_histories *timeless = read_text(realtime, "2 1 1\n0,0,add,1,null\n0,0,contains,1,false\n");
    visearch_result *measured;
    MUST(visearch_options_set_realtime(realtime, true));
    FAILS(visearch_measure(realtime, timeless, &measured), VISEARCH_ERROR_USAGE, "time");
    visearch_histories_free(timeless);
    visearch_options_free(realtime);
}

int main(void) {
    EXPECT(strcmp(visearch_last_error(), "") == 0);
    options = options_for(VISEARCH_TYPE_REGISTER);
    histories = read_text(options, STALE_READ);
    MUST(visearch_measure(options, histories, &result));

    null_options();
    null_handles();
    numbers_out_of_range();
    bad_text();
    a_refused_event_spoils_the_history(0, "write", VISEARCH_ERROR_RANGE, "visearch_event");
    a_refused_event_spoils_the_history(VISEARCH_EVENT_OK, NULL, VISEARCH_ERROR_NULL, "name");
    a_refused_event_spoils_the_history(VISEARCH_EVENT_OK, "\xff", VISEARCH_ERROR_UTF8, "name");
    a_refused_event_spoils_the_history(VISEARCH_EVENT_OK, "read", VISEARCH_ERROR_INPUT, "read");
    a_builder_finishes_once();
    real_time_needs_times();

    /* None of the failures has changed the options. */
    EXPECT(level_of(options, read_text(options, STALE_READ)) == VISEARCH_LEVEL_COMPLETE);
    visearch_result_free(result);
    visearch_histories_free(histories);
    visearch_options_free(options);
    return 0;
}
