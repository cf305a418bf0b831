/* Defines a CRDT: a flag that is on if some `enable` was seen by no `disable`. Two clients each turn it on and
 * off, and then read it as on. That is causal, since each may have seen only the other's `enable`, which its own
 * `disable` had not.
 *
 *     cc enable_wins_flag.c $(pkg-config --cflags --libs visearch) -o enable_wins_flag
 */
#include <stdio.h>
#include <string.h>

#include <visearch.h>

/* A state is a pointer to one of these, so there is nothing to free. */
static bool states[] = {false, true};

static bool is(const visearch_call *call, const char *name) { return strcmp(call->name, name) == 0; }

static const char *initial(void *context, void **out) {
    *out = &states[false];
    return NULL;
}

static const char *role(void *context, const visearch_call *call, visearch_role *out) {
    *out = is(call, "read") ? VISEARCH_ROLE_QUERY : VISEARCH_ROLE_UPDATE;
    return is(call, "read") || is(call, "enable") || is(call, "disable") ? NULL : "expected enable, disable or read";
}

/* Where each update saw all the earlier ones, the last decides. */
static const char *apply(void *context, const void *state, const visearch_call *call, void **out) {
    *out = &states[is(call, "enable")];
    return NULL;
}

static const char *resolve(void *context, const visearch_call *const *updates, size_t count, const visearch_seen *seen,
                           void **out) {
    bool on = false;
    for (size_t enable = 0; enable < count && !on; enable++) {
        on = is(updates[enable], "enable");
        for (size_t later = enable + 1; later < count && on; later++) {
            on = !(is(updates[later], "disable") && visearch_saw(seen, later, enable));
        }
    }
    *out = &states[on];
    return NULL;
}

static const char *accepts(void *context, const void *state, const visearch_call *call, bool *out) {
    *out = call->result.kind == VISEARCH_VALUE_BOOL && state == &states[call->result.integer != 0];
    return NULL;
}

static bool equal(void *context, const void *left, const void *right) { return left == right; }
static uint64_t hash(void *context, const void *state) { return *(const bool *)state; }

static const visearch_data_type flag = {
    .size = sizeof(visearch_data_type),
    .initial = initial,
    .role = role,
    .apply = apply,
    .accepts = accepts,
    .equal = equal,
    .hash = hash,
};

static const char history[] =
    "[0 :ok :enable nil] [0 :ok :disable nil] [0 :ok :read true]\n"
    "[1 :ok :enable nil] [1 :ok :disable nil] [1 :ok :read true]\n";

int main(void) {
    visearch_options *options = NULL;
    visearch_histories *histories = NULL;
    visearch_result *result = NULL;
    visearch_level level = VISEARCH_LEVEL_NONE;

    bool failed = visearch_options_new(&options) || visearch_options_set_conflict_type(options, &flag, resolve) ||
                  visearch_histories_read_buffer(options, history, strlen(history), &histories) ||
                  visearch_measure(options, histories, &result) || visearch_result_level(result, 0, &level);
    if (failed) {
        fprintf(stderr, "%s\n", visearch_last_error());
    } else {
        puts(visearch_level_name(level));
    }

    visearch_result_free(result);
    visearch_histories_free(histories);
    visearch_options_free(options);
    return failed ? 2 : 0;
}
