/* Assertions and short cuts for the C tests. A failure ends the program. */
#ifndef SUPPORT_H
#define SUPPORT_H

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <visearch.h>

#define EXPECT(condition) expect((condition), #condition, __FILE__, __LINE__)
#define MUST(call) EXPECT((call) == VISEARCH_OK)
/* The call must fail with this status, and with these words in its message. */
#define FAILS(call, status, words) EXPECT((call) == (status) && strstr(visearch_last_error(), (words)))
/* The call must write to `text` a string that has these words in it. */
#define SAYS(call, words) EXPECT((call) == VISEARCH_OK && take_if_has(&text, (words)))

static inline void expect(bool holds, const char *condition, const char *file, int line) {
    if (holds) return;
    printf("%s:%d: failed: %s\nlast error: %s\n", file, line, condition, visearch_last_error());
    exit(1);
}

static inline bool take_if_has(char **text, const char *words) {
    bool has = *text && strstr(*text, words);
    if (!has) printf("got: %s\n", *text ? *text : "NULL");
    visearch_string_free(*text);
    return has;
}

static inline visearch_options *options_for(visearch_type type) {
    visearch_options *options;
    MUST(visearch_options_new(&options));
    MUST(visearch_options_set_type(options, type));
    return options;
}

static inline visearch_histories *read_text(const visearch_options *options, const char *text) {
    visearch_histories *histories;
    MUST(visearch_histories_read_buffer(options, text, strlen(text), &histories));
    return histories;
}

/* Frees the histories, which the result must not need. */
static inline visearch_result *measure(const visearch_options *options, visearch_histories *histories) {
    visearch_result *result;
    MUST(visearch_measure(options, histories, &result));
    visearch_histories_free(histories);
    return result;
}

/* The exact level of all the histories. Frees them. */
static inline visearch_level level_of(const visearch_options *options, visearch_histories *histories) {
    visearch_result *result = measure(options, histories);
    visearch_level level;
    bool exact;
    MUST(visearch_result_level(result, VISEARCH_ALL, &level));
    MUST(visearch_result_exact(result, VISEARCH_ALL, &exact));
    EXPECT(exact);
    visearch_result_free(result);
    return level;
}

/* Frees the builder. */
static inline visearch_histories *finish(visearch_builder *builder) {
    visearch_histories *histories;
    MUST(visearch_builder_finish(builder, &histories));
    visearch_builder_free(builder);
    return histories;
}

/* A register's reader, process 1, sees a write and then forgets it: `basic`. */
#define FORGETFUL_READER                    \
    "[0 :invoke :write 1] [0 :ok :write 1]" \
    "[1 :invoke :read nil] [1 :ok :read 1]" \
    "[1 :invoke :read nil] [1 :ok :read nil]"

/* A read misses a write that has completed: `complete`, but `causal` with real time. */
#define STALE_READ "[0 :invoke :write 1] [0 :ok :write 1] [1 :invoke :read nil] [1 :ok :read nil]"

#endif
