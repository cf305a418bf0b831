/* Defines a max-register, whose `read` returns the largest number that `raise` was given, and
 * measures a history in which a client's reads go back in time.
 *
 *     cc custom_type.c $(pkg-config --cflags --libs visearch) -o custom_type
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <visearch.h>

static int64_t number(const void *state) { return *(const int64_t *)state; }

static const char *make_state(int64_t largest, void **out) {
    int64_t *state = malloc(sizeof *state);
    if (!state) return "out of memory";
    *state = largest;
    *out = state;
    return NULL;
}

static const char *initial(void *context, void **out) { return make_state(0, out); }

static const char *role(void *context, const visearch_call *call, visearch_role *out) {
    if (strcmp(call->name, "raise") == 0 && call->argument.kind == VISEARCH_VALUE_INT) {
        *out = VISEARCH_ROLE_UPDATE;
    } else if (strcmp(call->name, "read") == 0) {
        *out = VISEARCH_ROLE_QUERY;
    } else {
        return "expected `raise` with an integer, or `read`";
    }
    return NULL;
}

static const char *apply(void *context, const void *state, const visearch_call *call, void **out) {
    return make_state(call->argument.integer > number(state) ? call->argument.integer : number(state), out);
}

static const char *accepts(void *context, const void *state, const visearch_call *call, bool *out) {
    *out = call->result.kind == VISEARCH_VALUE_INT && call->result.integer == number(state);
    return NULL;
}

static bool equal(void *context, const void *left, const void *right) { return number(left) == number(right); }
static uint64_t hash(void *context, const void *state) { return (uint64_t)number(state); }
static void free_state(void *context, void *state) { free(state); }

static const visearch_data_type max_register = {
    .size = sizeof(visearch_data_type),
    .initial = initial,
    .role = role,
    .apply = apply,
    .accepts = accepts,
    .equal = equal,
    .hash = hash,
    .free_state = free_state,
};

static const char history[] =
    "{:process 0, :type :invoke, :f :raise, :value 7}\n"
    "{:process 0, :type :ok,     :f :raise, :value 7}\n"
    "{:process 1, :type :invoke, :f :read,  :value nil}\n"
    "{:process 1, :type :ok,     :f :read,  :value 7}\n"
    "{:process 1, :type :invoke, :f :read,  :value nil}\n"
    "{:process 1, :type :ok,     :f :read,  :value 0}\n";

int main(void) {
    visearch_options *options = NULL;
    visearch_histories *histories = NULL;
    visearch_result *result = NULL;
    visearch_level level = VISEARCH_LEVEL_NONE;

    bool failed = visearch_options_new(&options) || visearch_options_set_custom_type(options, &max_register) ||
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
