/* The contract of the callback table: what callbacks see, their failures, and who frees what. */
#include "support.h"

enum fault { NO_FAULT, INITIAL_FAILS, NO_STATE, BAD_ROLE, APPLY_FAILS, NO_ANSWER, BAD_PART };

/* A map of integer registers, with `write [k v]` and `read [k v]`. Only one thread uses it. */
struct context {
    enum fault fault;
    int live_states, releases, unknown_outcomes;
};

static int64_t content(const visearch_value *pair) { return pair->items[1].integer; }

static const char *make_state(struct context *context, int64_t number, void **out) {
    int64_t *state = malloc(sizeof *state);
    if (!state) return "out of memory";
    *state = number;
    *out = state;
    context->live_states++;
    return NULL;
}

static const char *initial(void *self, void **out) {
    struct context *context = self;
    if (context->fault == INITIAL_FAILS) return "no start";
    return context->fault == NO_STATE ? NULL : make_state(context, 0, out);
}

static const char *role(void *self, const visearch_call *call, visearch_role *out) {
    struct context *context = self;
    context->unknown_outcomes += !call->completed;
    *out = strcmp(call->name, "write") == 0 ? VISEARCH_ROLE_UPDATE : VISEARCH_ROLE_QUERY;
    if (context->fault == BAD_ROLE) *out = 42;
    return NULL;
}

static const char *apply(void *self, const void *state, const visearch_call *call, void **out) {
    struct context *context = self;
    return context->fault == APPLY_FAILS ? "no step" : make_state(context, content(&call->argument), out);
}

static const char *accepts(void *self, const void *state, const visearch_call *call, bool *out) {
    if (((struct context *)self)->fault != NO_ANSWER) *out = content(&call->result) == *(const int64_t *)state;
    return NULL;
}

static const char *part(void *self, const visearch_call *call, visearch_value *out) {
    *out = ((struct context *)self)->fault == BAD_PART ? visearch_str("\xff") : call->argument.items[0];
    return NULL;
}

static bool equal(void *self, const void *left, const void *right) { return !memcmp(left, right, sizeof(int64_t)); }
static uint64_t hash(void *self, const void *state) { return 0; }

static void free_state(void *self, void *state) {
    ((struct context *)self)->live_states--;
    free(state);
}

static void release(void *self) {
    struct context *context = self;
    EXPECT(context->live_states == 0);
    context->releases++;
}

static visearch_data_type table_for(struct context *context) {
    return (visearch_data_type){
        sizeof(visearch_data_type), context, initial, role, apply, accepts, equal, hash, free_state, part, release,
    };
}

static visearch_options *options_with(struct context *context) {
    visearch_options *options;
    visearch_data_type table = table_for(context);
    MUST(visearch_options_new(&options));
    MUST(visearch_options_set_threads(options, 1));
    MUST(visearch_options_set_custom_type(options, &table));
    return options;
}

/* It is `complete` only if each key, of whatever kind, is a part of its own. */
static const char history[] =
    "[0 :invoke :write [:a 1]] [0 :ok :write [:a 1]] [0 :invoke :write [\"a\" 2]] [0 :ok :write [\"a\" 2]]"
    "[0 :invoke :write [#{1} 3]] [0 :ok :write [#{1} 3]] [1 :invoke :write [[true nil] 4]]"
    "[0 :invoke :read [:a nil]] [0 :ok :read [:a 1]] [0 :invoke :read [\"a\" nil]] [0 :ok :read [\"a\" 2]]"
    "[0 :invoke :read [#{1} nil]] [0 :ok :read [#{1} 3]] [0 :invoke :read [[true nil] nil]] [0 :ok :read [[true nil] "
    "4]]";

static void the_context_lasts_until_the_last_handle(void) {
    struct context context = {NO_FAULT, 0, 0, 0};
    visearch_options *options = options_with(&context);
    visearch_histories *histories = read_text(options, history);
    MUST(visearch_options_set_type(options, VISEARCH_TYPE_SET));
    EXPECT(context.releases == 0 && context.unknown_outcomes == 1);
    EXPECT(level_of(options, histories) == VISEARCH_LEVEL_COMPLETE);
    EXPECT(context.releases == 1);
    visearch_options_free(options);
    EXPECT(context.releases == 1);
}

static void a_fault_replaces_the_verdict(enum fault fault, const char *words) {
    struct context context = {fault, 0, 0, 0};
    visearch_options *options = options_with(&context);
    visearch_histories *histories;
    visearch_result *result;
    visearch_status status = visearch_histories_read_buffer(options, history, strlen(history), &histories);
    if (status == VISEARCH_OK) status = visearch_measure(options, histories, &result);
    FAILS(status, VISEARCH_ERROR_DATA_TYPE, words);
    visearch_histories_free(histories);
    visearch_options_free(options);
    EXPECT(context.releases == 1);
}

static void a_refused_table_is_not_released(void) {
    struct context context = {NO_FAULT, 0, 0, 0};
    visearch_options *options = options_for(VISEARCH_TYPE_SET);
    visearch_data_type table = table_for(&context);
    FAILS(visearch_options_set_custom_type(NULL, &table), VISEARCH_ERROR_NULL, "options");
    table.equal = NULL;
    FAILS(visearch_options_set_custom_type(options, &table), VISEARCH_ERROR_NULL, "equal");
    table.size = 0;
    FAILS(visearch_options_set_custom_type(options, &table), VISEARCH_ERROR_RANGE, "sizeof");
    visearch_options_free(options);
    EXPECT(context.releases == 0);
}

int main(void) {
    the_context_lasts_until_the_last_handle();
    a_fault_replaces_the_verdict(INITIAL_FAILS, "no start");
    a_fault_replaces_the_verdict(NO_STATE, "made no state");
    a_fault_replaces_the_verdict(BAD_ROLE, "42");
    a_fault_replaces_the_verdict(APPLY_FAILS, "no step");
    a_fault_replaces_the_verdict(NO_ANSWER, "no answer");
    a_fault_replaces_the_verdict(BAD_PART, "UTF-8");
    a_refused_table_is_not_released();
    return 0;
}
