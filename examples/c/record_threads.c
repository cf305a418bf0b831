/* Records what several threads see of a map behind a lock, and checks that it is linearizable.
 * With the argument `cached`, each client answers reads from its own copy, and the check fails.
 *
 *     cc -pthread record_threads.c $(pkg-config --cflags --libs visearch) -o record_threads
 */
#include <pthread.h>
#include <stdio.h>
#include <string.h>

#include <visearch.h>

enum { CLIENTS = 4, ROUNDS = 25, KEYS = 3 };

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static int64_t store[KEYS];

struct client {
    pthread_t thread;
    visearch_builder *builder;
    int64_t process;
    bool cached;
    int64_t cache[KEYS];
};

/* A builder remembers a failure and gives it again when it is finished, so clients need not check. */
static void record(const struct client *client, visearch_event event, const char *name, int key, visearch_value value) {
    visearch_builder_add(client->builder, client->process, event, name, VISEARCH_PAIR(visearch_int(key), value), NULL);
}

static void put(struct client *client, int key, int64_t value) {
    record(client, VISEARCH_EVENT_INVOKE, "put", key, visearch_int(value));
    pthread_mutex_lock(&lock);
    store[key] = client->cache[key] = value;
    pthread_mutex_unlock(&lock);
    record(client, VISEARCH_EVENT_OK, "put", key, visearch_int(value));
}

static void get(const struct client *client, int key) {
    record(client, VISEARCH_EVENT_INVOKE, "get", key, visearch_nil());
    pthread_mutex_lock(&lock);
    int64_t value = client->cached ? client->cache[key] : store[key];
    pthread_mutex_unlock(&lock);
    record(client, VISEARCH_EVENT_OK, "get", key, visearch_int(value));
}

static void *run_client(void *argument) {
    struct client *client = argument;
    for (int round = 0; round < ROUNDS; round++) {
        put(client, round % KEYS, 1 + client->process * ROUNDS + round);
        get(client, (round + 1) % KEYS);
    }
    return NULL;
}

static bool run_clients(visearch_builder *builder, bool cached) {
    struct client clients[CLIENTS] = {0};
    int started = 0;
    for (; started < CLIENTS; started++) {
        clients[started] = (struct client){.builder = builder, .process = started, .cached = cached};
        if (pthread_create(&clients[started].thread, NULL, run_client, &clients[started])) break;
    }
    for (int index = 0; index < started; index++) pthread_join(clients[index].thread, NULL);
    if (started < CLIENTS) return false;

    /* Once all is quiet, every client should read the same. */
    for (int index = 0; index < CLIENTS; index++) get(&clients[index], 0);
    return true;
}

int main(int argc, char **argv) {
    visearch_options *options = NULL;
    visearch_builder *builder = NULL;
    visearch_histories *histories = NULL;
    visearch_result *result = NULL;
    visearch_verdict verdict = VISEARCH_VERDICT_UNKNOWN;
    char *explanation = NULL;

    bool failed = visearch_options_new(&options) || visearch_options_set_type(options, VISEARCH_TYPE_MAP) ||
                  visearch_options_set_initial(options, visearch_int(0)) ||
                  visearch_options_set_realtime(options, true) || visearch_options_set_explain(options, true) ||
                  visearch_builder_new(options, &builder);
    if (!failed && !run_clients(builder, argc > 1 && strcmp(argv[1], "cached") == 0)) {
        fputs("could not start a thread\n", stderr);
        return 2;
    }
    failed = failed || visearch_builder_finish(builder, &histories) ||
             visearch_check(options, histories, VISEARCH_LEVEL_COMPLETE, &result) ||
             visearch_result_verdict(result, 0, VISEARCH_LEVEL_COMPLETE, &verdict);
    if (failed) {
        fprintf(stderr, "%s\n", visearch_last_error());
    } else {
        printf("linearizability: %s\n", visearch_verdict_name(verdict));
        if (visearch_result_counterexample_explanation(result, 0, &explanation) == VISEARCH_OK) puts(explanation);
    }

    visearch_string_free(explanation);
    visearch_result_free(result);
    visearch_histories_free(histories);
    visearch_builder_free(builder);
    visearch_options_free(options);
    return failed ? 2 : verdict != VISEARCH_VERDICT_HOLDS;
}
