/* Builds and measures 15-operation histories through the C ABI, on one thread.
 *
 * The histories come from three clients of a seeded, simulated store, each with a replica of its
 * own that receives the others' updates after a lag. Only the calls to the library are timed.
 */
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include <visearch.h>

enum { OPERATIONS = 15, SESSIONS = 3, ELEMENTS = 5, VALUES = 5, HISTORIES = 10000, ROUNDS = 10, TARGET = 200000 };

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

static void add_operation(visearch_builder *builder, const struct operation *operation, bool is_set) {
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
    visearch_builder_add(builder, operation->session, VISEARCH_EVENT_INVOKE, name, invoked, NULL);
    visearch_builder_add(builder, operation->session, VISEARCH_EVENT_OK, name, completed, NULL);
}

static void must(visearch_status status) {
    if (status == VISEARCH_OK) return;
    fprintf(stderr, "%s\n", visearch_last_error());
    exit(1);
}

static visearch_level build_and_measure(const visearch_options *options, const struct operation *history, bool is_set) {
    visearch_builder *builder;
    visearch_histories *built;
    visearch_result *result;
    visearch_level level;
    must(visearch_builder_new(options, &builder));
    for (int index = 0; index < OPERATIONS; index++) add_operation(builder, &history[index], is_set);
    must(visearch_builder_finish(builder, &built));
    must(visearch_measure(options, built, &result));
    must(visearch_result_level(result, 0, &level));
    visearch_result_free(result);
    visearch_histories_free(built);
    visearch_builder_free(builder);
    return level;
}

static void run(bool is_set, int lag, int rounds) {
    visearch_options *options;
    must(visearch_options_new(&options));
    must(visearch_options_set_type(options, is_set ? VISEARCH_TYPE_SET : VISEARCH_TYPE_MAP));
    must(visearch_options_set_threads(options, 1));
    seed = 1;
    for (int index = 0; index < HISTORIES; index++) simulate(histories[index], is_set ? 1 : VALUES, lag);

    double total = (double)rounds * HISTORIES, complete = 0;
    clock_t start = clock();
    for (int round = 0; round < rounds; round++) {
        for (int index = 0; index < HISTORIES; index++) {
            complete += build_and_measure(options, histories[index], is_set) == VISEARCH_LEVEL_COMPLETE;
        }
    }
    double rate = total * CLOCKS_PER_SEC / (double)(clock() - start);
    printf("  %s, lag %d, %5.1f%% complete: %7.0f histories a second (target %d: %s)\n", is_set ? "set" : "map", lag,
           100 * complete / total, rate, TARGET, rate >= TARGET ? "met" : "MISSED");
    visearch_options_free(options);
}

int main(int argc, char **argv) {
    int rounds = argc > 1 ? (int)strtol(argv[1], NULL, 10) : ROUNDS;
    printf("C ABI: %d-operation histories, built event by event and measured; CPU time of one thread\n", OPERATIONS);
    for (int lag = 0; lag <= 4; lag += 4) {
        run(true, lag, rounds);
        run(false, lag, rounds);
    }
    return 0;
}
