/* Options, verdicts and evidence. */
#include "support.h"

static bool ids_are(visearch_ids list, const char *expected) {
    char found[100] = "";
    for (size_t index = 0; index < list.count; index++) {
        size_t used = strlen(found);
        snprintf(found + used, sizeof found - used, "%s%d", index ? " " : "", (int)list.ids[index]);
    }
    return strcmp(found, expected) == 0;
}

static void verdicts_and_names(void) {
    visearch_options *options = options_for(VISEARCH_TYPE_REGISTER);
    visearch_histories *histories = read_text(options, FORGETFUL_READER);
    visearch_result *measured, *checked;
    MUST(visearch_measure(options, histories, &measured));
    for (visearch_level level = VISEARCH_LEVEL_WEAK, named; level <= VISEARCH_LEVEL_COMPLETE; level++) {
        const char *expected = level <= VISEARCH_LEVEL_BASIC ? "holds" : "violated";
        visearch_verdict verdict;
        MUST(visearch_result_verdict(measured, 0, level, &verdict));
        EXPECT(strcmp(visearch_verdict_name(verdict), expected) == 0);
        MUST(visearch_check(options, histories, level, &checked));
        MUST(visearch_result_verdict(checked, 0, level, &verdict));
        EXPECT(strcmp(visearch_verdict_name(verdict), expected) == 0);
        visearch_result_free(checked);
        EXPECT(visearch_level_from_name(visearch_level_name(level), &named) == VISEARCH_OK && named == level);
    }
    EXPECT(strcmp(visearch_level_name(VISEARCH_LEVEL_NONE), "none") == 0);
    visearch_result_free(measured);
    visearch_histories_free(histories);
    visearch_options_free(options);
}

static void options_change_the_meaning(void) {
    visearch_options *options = options_for(VISEARCH_TYPE_REGISTER);
    EXPECT(level_of(options, read_text(options, STALE_READ)) == VISEARCH_LEVEL_COMPLETE);
    MUST(visearch_options_set_realtime(options, true));
    EXPECT(level_of(options, read_text(options, STALE_READ)) == VISEARCH_LEVEL_CAUSAL);
    MUST(visearch_options_set_pruning(options, false));
    MUST(visearch_options_set_timeout_ms(options, UINT64_MAX));
    MUST(visearch_options_set_total_timeout_ms(options, UINT64_MAX));
    MUST(visearch_options_set_memory_limit(options, SIZE_MAX));
    EXPECT(level_of(options, read_text(options, STALE_READ)) == VISEARCH_LEVEL_CAUSAL);
    MUST(visearch_options_set_initial(options, visearch_int(0)));
    EXPECT(level_of(options, read_text(options, STALE_READ)) == VISEARCH_LEVEL_NONE);
    visearch_options_free(options);
}

static void evidence_is_absent_unless_asked_for(void) {
    visearch_options *options = options_for(VISEARCH_TYPE_REGISTER);
    visearch_result *result = measure(options, read_text(options, FORGETFUL_READER));
    visearch_level level;
    char *text;
    FAILS(visearch_result_certificate_level(result, 0, &level), VISEARCH_ERROR_ABSENT, "set_certificate");
    FAILS(visearch_result_counterexample_level(result, 0, &level), VISEARCH_ERROR_ABSENT, "set_explain");
    EXPECT(visearch_result_advice(result, 0, &text) == VISEARCH_OK && !text);
    EXPECT(visearch_result_json(result, 0, &text) == VISEARCH_OK && !strstr(text, "\"states\""));
    visearch_string_free(text);
    visearch_result_free(result);
    visearch_options_free(options);
}

static void evidence_names_operations(void) {
    visearch_options *options = options_for(VISEARCH_TYPE_REGISTER);
    MUST(visearch_options_set_certificate(options, true));
    MUST(visearch_options_set_explain(options, true));
    MUST(visearch_options_set_stats(options, true));
    visearch_result *result = measure(options, read_text(options, FORGETFUL_READER));
    visearch_options_free(options);
    visearch_level level;
    visearch_ids ids;
    bool minimal;
    char *text;

    EXPECT(visearch_result_certificate_level(result, 0, &level) == VISEARCH_OK && level == VISEARCH_LEVEL_BASIC);
    EXPECT(visearch_result_certificate_arbitration(result, 0, &ids) == VISEARCH_OK && ids_are(ids, "0 2 4"));
    EXPECT(visearch_result_certificate_sees(result, 0, 2, &ids) == VISEARCH_OK && ids_are(ids, "0"));
    EXPECT(visearch_result_certificate_sees(result, 0, 0, &ids) == VISEARCH_OK && ids_are(ids, ""));

    EXPECT(visearch_result_counterexample_level(result, 0, &level) == VISEARCH_OK && level == VISEARCH_LEVEL_MONOTONIC);
    EXPECT(visearch_result_counterexample_queries(result, 0, &ids) == VISEARCH_OK && ids_are(ids, "2 4"));
    EXPECT(visearch_result_counterexample_updates(result, 0, &ids) == VISEARCH_OK && ids_are(ids, "0"));
    EXPECT(visearch_result_counterexample_minimal(result, 0, &minimal) == VISEARCH_OK && minimal);
    SAYS(visearch_result_counterexample_explanation(result, 0, &text), "op 4");

    SAYS(visearch_result_json(result, 0, &text), "\"arbitration\":[0,2,4]");
    SAYS(visearch_result_json(result, 0, &text), "\"states\"");
    SAYS(visearch_result_html(result, &text), "monotonic");
    visearch_result_free(result);
}

static void saved_certificates_are_verified(void) {
    visearch_options *options = options_for(VISEARCH_TYPE_REGISTER);
    MUST(visearch_options_set_certificate(options, true));
    visearch_histories *histories = read_text(options, STALE_READ);
    visearch_result *result;
    visearch_level level;
    char *json;
    MUST(visearch_measure(options, histories, &result));
    MUST(visearch_result_json(result, 0, &json));

    EXPECT(visearch_verify(options, histories, 0, json, &level) == VISEARCH_OK && level == VISEARCH_LEVEL_COMPLETE);
    FAILS(visearch_verify(options, histories, 0, "{\"level\":\"complete\",\"arbitration\":[0,2],\"sees\":{}}", &level),
          VISEARCH_ERROR_CERTIFICATE, "2");
    FAILS(visearch_verify(options, histories, 0, "{", &level), VISEARCH_ERROR_CERTIFICATE, "certificate");
    MUST(visearch_options_set_realtime(options, true));
    EXPECT(visearch_verify(options, histories, 0, json, &level) == VISEARCH_ERROR_CERTIFICATE);

    visearch_string_free(json);
    visearch_result_free(result);
    visearch_histories_free(histories);
    visearch_options_free(options);
}

int main(void) {
    verdicts_and_names();
    options_change_the_meaning();
    evidence_is_absent_unless_asked_for();
    evidence_names_operations();
    saved_certificates_are_verified();
    return 0;
}
