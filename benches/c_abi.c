/* Builds and measures 15-operation histories through the C ABI, on one thread.
 *
 * The histories come from three clients of a seeded, simulated store, each with a replica of its
 * own that receives the others' updates after a lag. Only the calls to the library are timed.
 */
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include <visearch.h>

enum { OPERATIONS = 15, SESSIONS = 3, ELEMENTS = 5, VALUES = 5, HISTORIES = 10000, ROUNDS = 31, TARGET = 200000 };

struct workload {
    double complete_share, rates[ROUNDS];
    int lag;
    bool is_set;
    /* Only real time needs the invocations; the paper's histories have none. */
    bool has_invocations;
};

struct operation {
    int session, element;
    bool is_update;
    /* What was written or read; 0 is absent. */
    int content;
};

static struct operation histories[HISTORIES][OPERATIONS];
static uint64_t seed;

static int random_below(int limit) {
    seed = seed * 6364136223846793005U + 1442695040888963407U;
    return (int)((seed >> 33) % (uint64_t)limit);
}

/* The last update wins, among a session's own and those that are at least `lag` operations old. */
static void simulate(struct operation *history, int contents, int lag) {
    for (int now = 0; now < OPERATIONS; now++) {
        struct operation *next = &history[now];
        next->session = now % SESSIONS;
        next->element = random_below(ELEMENTS);
        next->is_update = random_below(5) < 3;
        next->content = next->is_update && random_below(3) ? 1 + random_below(contents) : 0;
        for (int then = 0; then < now && !next->is_update; then++) {
            const struct operation *past = &history[then];
            bool arrived = past->session == next->session || now - then > lag;
            if (past->is_update && past->element == next->element && arrived) next->content = past->content;
        }
    }
}

static void add_operation(visearch_builder *builder, const struct operation *operation, const struct workload *work) {
    bool is_set = work->is_set;
    visearch_value element = visearch_int(operation->element);
    visearch_value content = operation->content ? visearch_int(operation->content) : visearch_nil();
    visearch_value completed = VISEARCH_PAIR(element, is_set ? visearch_bool(operation->content) : content);
    visearch_value invoked = VISEARCH_PAIR(element, visearch_nil());
    const char *name = is_set ? "contains" : "get";
    if (operation->is_update) {
        name = !operation->content ? "remove" : is_set ? "add" : "put";
        if (is_set || !operation->content) completed = element;
        invoked = completed;
    }
    if (work->has_invocations) {
        visearch_builder_add(builder, operation->session, VISEARCH_EVENT_INVOKE, name, invoked, NULL);
    }
    visearch_builder_add(builder, operation->session, VISEARCH_EVENT_OK, name, completed, NULL);
}

static void must(visearch_status status) {
    if (status == VISEARCH_OK) return;
    fprintf(stderr, "%s\n", visearch_last_error());
    exit(1);
}

static visearch_level build_and_measure(const visearch_options *options, const struct operation *history,
                                        const struct workload *work) {
    visearch_builder *builder;
    visearch_histories *built;
    visearch_result *result;
    visearch_level level;
    must(visearch_builder_new(options, &builder));
    for (int index = 0; index < OPERATIONS; index++) add_operation(builder, &history[index], work);
    must(visearch_builder_finish(builder, &built));
    must(visearch_measure(options, built, &result));
    must(visearch_result_level(result, 0, &level));
    visearch_result_free(result);
    visearch_histories_free(built);
    visearch_builder_free(builder);
    return level;
}

static void run_round(struct workload *work, int round) {
    visearch_options *options;
    must(visearch_options_new(&options));
    must(visearch_options_set_type(options, work->is_set ? VISEARCH_TYPE_SET : VISEARCH_TYPE_MAP));
    must(visearch_options_set_threads(options, 1));
    seed = 1;
    for (int index = 0; index < HISTORIES; index++) simulate(histories[index], work->is_set ? 1 : VALUES, work->lag);

    int complete = 0;
    clock_t start = clock();
    for (int index = 0; index < HISTORIES; index++) {
        complete += build_and_measure(options, histories[index], work) == VISEARCH_LEVEL_COMPLETE;
    }
    work->rates[round] = (double)HISTORIES * CLOCKS_PER_SEC / (double)(clock() - start);
    work->complete_share = (double)complete / HISTORIES;
    visearch_options_free(options);
}

static int compare_rates(const void *left, const void *right) {
    double difference = *(const double *)left - *(const double *)right;
    return (difference > 0) - (difference < 0);
}

static void report(struct workload *work) {
    qsort(work->rates, ROUNDS, sizeof work->rates[0], compare_rates);
    double median = work->rates[ROUNDS / 2];
    printf("  %d events, %s, lag %d, %5.1f%% complete: median %6.0f, from %6.0f to %6.0f (target %d: %s)\n",
           OPERATIONS * (1 + work->has_invocations), work->is_set ? "set" : "map", work->lag,
           100 * work->complete_share, median, work->rates[0], work->rates[ROUNDS - 1], TARGET,
           median >= TARGET ? "met" : "MISSED");
}

int main(void) {
    enum { WORKLOADS = 8 };
    struct workload workloads[WORKLOADS];
    for (int index = 0; index < WORKLOADS; index++) {
        workloads[index] =
            (struct workload){.is_set = index % 2 == 0, .lag = index / 2 % 2 * 4, .has_invocations = index >= 4};
    }
    printf("C ABI: %d-operation histories built and measured in a second of one thread's CPU time\n", OPERATIONS);
    /* The workloads take turns, so that a slow spell of the machine falls on all of them. */
    for (int round = 0; round < ROUNDS; round++) {
        for (int index = 0; index < WORKLOADS; index++) run_round(&workloads[index], round);
    }
    for (int index = 0; index < WORKLOADS; index++) report(&workloads[index]);
    return 0;
}
