/* Prints the level of each history in a file, and why the next level is violated.
 *
 *     cc measure_file.c $(pkg-config --cflags --libs visearch) -o measure_file
 *     ./measure_file history.edn [TYPE]
 */
#include <stdio.h>

#include <visearch.h>

static void print_history(const visearch_histories *histories, const visearch_result *result, size_t index) {
    visearch_level level = VISEARCH_LEVEL_NONE;
    bool exact = false;
    char *key = NULL, *explanation = NULL;

    visearch_histories_key(histories, index, &key);
    visearch_result_level(result, index, &level);
    visearch_result_exact(result, index, &exact);
    if (key) printf("key %s: ", key);
    printf("%s%s\n", exact ? "" : "at least ", visearch_level_name(level));
    if (visearch_result_counterexample_explanation(result, index, &explanation) == VISEARCH_OK) puts(explanation);

    visearch_string_free(key);
    visearch_string_free(explanation);
}

int main(int argc, char **argv) {
    visearch_options *options = NULL;
    visearch_histories *histories = NULL;
    visearch_result *result = NULL;
    size_t count = 0;

    if (argc != 2 && argc != 3) {
        fprintf(stderr, "usage: %s FILE [TYPE]\n", argv[0]);
        return 2;
    }
    /* VISEARCH_OK is 0, so the chain stops at the first failure. */
    bool failed = visearch_options_new(&options) || visearch_options_set_explain(options, true) ||
                  (argc == 3 && visearch_options_set_type_name(options, argv[2])) ||
                  visearch_histories_read_file(options, argv[1], &histories) ||
                  visearch_measure(options, histories, &result) || visearch_result_count(result, &count);
    if (failed) fprintf(stderr, "%s\n", visearch_last_error());
    for (size_t index = 0; index < count; index++) print_history(histories, result, index);

    visearch_result_free(result);
    visearch_histories_free(histories);
    visearch_options_free(options);
    return failed ? 2 : 0;
}
