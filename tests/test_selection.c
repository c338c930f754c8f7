/* Whatever spares the readers work changes nothing that they read. */
#include "formats/select/vectorscan.h"
#include "gen/random.h"
#include "tests/trials.h"
#include "tuning/tuning.h"

#include <stdio.h>

#define put(out, ...) text_append(program_heap(), out, __VA_ARGS__)
#define PICK(random, list) ((list)[random_below(random, sizeof(list) / sizeof *(list))])

typedef void sample_maker(random_source *random, vector *rules, vector *log);

static void switch_reading(bool is_off) {
    tune_as_usual();
    for (mechanism each = KNOWN_MINUTES; each < OPTIMISATIONS; each++)
        tuning.is_off[each] = is_off;
}

/* Not through fail_msg, which cuts a long text short. */
static void fail_with_sample(uint64_t seed, const char *rules, const char *log, report plain,
                             report quick) {
    (void)fprintf(stderr, "rules:\n%s\nlog:\n%s\nproblems:\n%s\nplain:\n%s\nquick:\n%s\n", rules,
                  log, plain.problems, plain.verdicts, quick.verdicts);
    fail_msg("seed %lu", (unsigned long)seed);
}

/* Returns how many samples have had a violation. */
static size_t compare_samples(uint64_t count, sample_maker *make) {
    size_t violated = 0;
    for (uint64_t seed = first_seed(); seed <= first_seed() + count * sample_percentage() / 100;
         seed++) {
        random_source random = random_start(seed, 0);
        vector rules = {0};
        vector log = {0};
        make(&random, &rules, &log);
        const char *flags =
            "on-error=skip max-delay=90000d threads=1 year=2024 time-zone=Europe/Zurich";
        switch_reading(true);
        report plain = check_bytes(rules.items, (slice){log.items, log.count}, flags, log.count);
        switch_reading(false);
        tuning.thresholds[GATED_BYTES] = random_below(&random, 2);
        tuning
            .is_off[PICK(&random, ((mechanism[]){SAMPLED_LITERALS, GATES, VECTORSCAN, SKIMMING}))] =
            true;
        report quick = check_bytes(rules.items, (slice){log.items, log.count}, flags,
                                   1 + random_below(&random, 2 * log.count));
        if (strstr(plain.problems, "match limit")) /* a filter may spare a line that fault */
            continue;
        if (plain.status != FLOE_OK || strcmp(plain.verdicts, quick.verdicts) != 0)
            fail_with_sample(seed, rules.items, log.items, plain, quick);
        violated += *plain.verdicts != 0;
    }
    return violated;
}

/* ---- Patterns ---- */

static const char *const words[] = {
    "ab", "Kiosk",      "user",        "login failed", "disk",   "/api/v1/orders",     "x",
    "7",  "status=500", "caf\xc3\xa9", "a.b",          "[warn]", "session closed for", "{2}"};

static void put_literal(vector *pattern, const char *word) {
    for (; *word; word++)
        put(pattern, "%s%c", strchr("/.[]{}", *word) ? "\\" : "", *word);
}

static void put_sequence(random_source *random, vector *pattern, vector *text, int depth,
                         bool has_words);

/* Each adds to the pattern, and to a text that is likely to match it. */
static void put_atom(random_source *random, vector *pattern, vector *text, int depth,
                     bool has_words) {
    static const char *const others[][2] = {
        {".", "q"},      {"\\d", "4"},       {"\\S", "z"},  {"[kK]", "k"},
        {"[^ ]", "-"},   {"[a-c]", "b"},     {"[]x]", "]"}, {"[[:alpha:]]", "m"},
        {"\\x41", "A"},  {"\\Q*+\\E", "*+"}, {"\\t", "\t"}, {"\\p{L}", "\xc3\xa9"},
        {"[s\\]]", "s"}, {"\\h", " "},       {"a{", "a{"},  {"(?:(?#a)b)", "b"},
        {"\\101", "A"}};
    static const char *const openings[] = {"(", "(?:", "(?i:", "(?>", "(?|", "(?-i:", "(?=", "(?!"};
    uint64_t kind = random_below(random, depth ? 8 : 6);
    if (kind < 4 && has_words) {
        const char *word = PICK(random, words);
        put_literal(pattern, word);
        put(text, "%s", word);
    } else if (kind < 6) {
        const char *const *other = PICK(random, others);
        put(pattern, "%s", other[0]);
        put(text, "%s", other[1]);
    } else {
        uint64_t branches = 1 + random_below(random, 3);
        uint64_t taken = random_below(random, branches);
        put(pattern, "%s", PICK(random, openings));
        for (uint64_t i = 0; i < branches; i++) {
            put(pattern, "%s", i ? "|" : "");
            put_sequence(random, pattern, i == taken ? text : &(vector){0}, depth - 1, has_words);
        }
        put(pattern, ")");
    }
}

static void put_sequence(random_source *random, vector *pattern, vector *text, int depth,
                         bool has_words) {
    static const char *const counts[] = {"?",     "*",  "+",  "{0}", "{1,2}",
                                         "{0,1}", "??", "+?", "?+",  "{1,}"};
    for (uint64_t left = 1 + random_below(random, 3); left; left--) {
        size_t start = text->count;
        put_atom(random, pattern, text, depth, has_words);
        if (random_below(random, 4))
            continue;
        put(pattern, "%s", PICK(random, counts));
        if (random_below(random, 2) && text->count > start &&
            !(((char *)text->items)[text->count - 1] & 0x80))
            text->count = random_below(random, 2) ? start : text->count - 1;
        put(pattern, "%s", random_below(random, 8) ? "" : random_below(random, 2) ? "(?i)" : "\\b");
    }
}

/* In other cases, those beyond ASCII included, and with colours. */
static void put_varied(random_source *random, vector *log, slice text, bool is_json) {
    bool is_varied = !random_below(random, 3);
    for (size_t i = 0; i < text.length; i++) {
        char next = text.text[i];
        bool varies = is_varied && !random_below(random, 4) && !continues_character(next);
        if (varies && (to_lower(next) == 'k' || to_lower(next) == 's'))
            put(log, "%s", to_lower(next) == 'k' ? "\xe2\x84\xaa" : "\xc5\xbf");
        else if (varies && !is_letter(next))
            put(log, "%s%c", is_json ? "\\u001b[0m" : "\033[0m", next == '\t' ? ' ' : next);
        else
            put(log, is_json && next == '\t' ? "\\t" : "%c", varies ? next ^ 0x20 : next);
    }
}

static void make_patterns(random_source *random, vector *rules, vector *log) {
    static const char *const endings[] = {"$",     "\\z", "\\Z", "(?-m)$",
                                          "(?!.)", "\\b", "\\B", "\\s*$"};
    bool is_json = !random_below(random, 3);
    bool has_words = random_below(random, 6);
    const char *shared = has_words && random_below(random, 2) ? PICK(random, words) : "";
    for (uint64_t event = 0, count = 1 + random_below(random, 24); event < count; event++) {
        vector pattern = {0};
        vector text = {0};
        put(&text, "%s", "");
        put_sequence(random, &pattern, &text, 2, has_words);
        put(&pattern, "%s", *shared ? ".*" : "");
        put_literal(&pattern, shared);
        if (!random_below(random, 4))
            put(&pattern, "%s", PICK(random, endings));
        put(rules, "event e%u matches /%s/%s%s rule r%u: NOT e%u\n", (unsigned)event,
            (char *)pattern.items, random_below(random, 4) ? "" : "i", is_json ? " in m" : "",
            (unsigned)event, (unsigned)event);
        for (int line = 0; line < 4; line++) {
            put(log, is_json ? "{\"ts\":1,\"m\":\"%s" : "2024-01-01 10:00:00 : %s",
                line % 2 ? PICK(random, words) : "");
            put_varied(random, log, (slice){text.items, text.count}, is_json);
            put(log, "%s%*s%s\n", line ? shared : "", line ? 0 : 1500, "", is_json ? "\"}" : "");
        }
    }
}

static void no_filter_drops_a_match(void **state) {
    (void)state;
    assert_true(compare_samples(250, make_patterns) > 0);
    assert_true(tuning.uses[PATTERN_FILTERS] && tuning.uses[SAMPLED_LITERALS] &&
                tuning.uses[GATES]);
    switch_reading(false);
    size_t scans = tuning.uses[VECTORSCAN];
    scan_database *any = vectorscan_for_literals(program_heap(), &(slice){"ab", 2}, 1);
    assert_true(scans || !any);
    vectorscan_free(any);
}

/* Vectorscan's automata miss these. */
static void a_match_that_ends_a_stretch_is_found(void **state) {
    (void)state;
    const char *rules =
        "event e matches /ab/i event f matches /\\t\\S{1,2}/ event g matches /x\\d/ "
        "event h matches /[s\\]](?:\\101\\*\\+|[s\\]])[^=]*login failed/ "
        "rule e: NOT e rule h: NOT h";
    switch_reading(false);
    for (int blanks = 0; blanks < 130; blanks++) {
        vector line = {0};
        put(&line, "2024-01-01 10:00:00 : %*ssslogin failed ab\n", blanks, "");
        report found = check(rules, line.items, "");
        assert_contains(found.verdicts, "e:false");
        assert_contains(found.verdicts, "h:false");
    }
}

/* ---- Conditions, and the shapes of JSON ---- */

static void put_condition(random_source *random, vector *rules, int depth) {
    static const char *const constants[] = {"1",    "1.0",      "2",    "\"1\"", "\"x\"",
                                            "true", "\"TRUE\"", "NULL", "\"\"",  "\"[1]\""};
    static const char *const fields[] = {"a", "b", "o.c", "l[]"};
    uint64_t kind = random_below(random, depth ? 8 : 4);
    if (kind < 4) {
        put(rules, "%s %s %s", PICK(random, fields),
            kind                      ? "="
            : random_below(random, 2) ? "!="
                                      : "<",
            PICK(random, constants));
        return;
    }
    put(rules, "%s(", kind == 4 ? "NOT " : "");
    put_condition(random, rules, depth - 1);
    put(rules, kind < 7 ? " AND " : " OR ");
    put_condition(random, rules, depth - 1);
    put(rules, ")");
}

static void make_records(random_source *random, vector *rules, vector *log) {
    static const char *const values[] = {
        "1",   "1.0",       "2",         "\"1\"",       "\"x\"", "true", "\"True\"", "null", "\"\"",
        "[1]", "[\"x\",2]", "{\"c\":1}", "\"\\u0078\"", "1e0",   "-0",   "[]",       "false"};
    static const char *const broken[] = {"01", "1.",  "\"\\q\"", "\"\t\"",    "tru", "-", "\"x",
                                         "1e", "nul", "NaN",     "\"\\u12\"", "1 2", ""};
    static const char *const members[] = {"\"a\":%s",     "\"b\": %s", "\"o\":{\"c\":%s}",
                                          "\"l\":[%s,1]", "\"o\":%s",  "\"z\":%s"};
    for (unsigned event = 0; event < 8; event++) {
        put(rules, "event e%u(a, o, o.c) where ", event);
        put_condition(random, rules, 2);
        put(rules, " rule r%u: NOT e%u(x, y, z)\n", event, event);
    }
    for (unsigned line = 0; line < 150; line++) {
        put(log, "{\"ts\":%u", line);
        for (size_t i = 0; i < sizeof members / sizeof *members; i++) {
            if (random_below(random, 5) >= (i < 3 ? 4U : 1U))
                continue;
            const char *value =
                random_below(random, 30) ? PICK(random, values) : PICK(random, broken);
            const char *gap = strstr(members[i], "%s");
            put(log, ",%.*s%s%s", (int)(gap - members[i]), members[i], value, gap + 2);
        }
        put(log, "%s\n", random_below(random, 20) ? "}" : random_below(random, 2) ? "}\r" : "}}");
    }
}

static void indexes_and_shapes_change_no_record(void **state) {
    (void)state;
    assert_true(compare_samples(200, make_records) > 0);
    assert_true(tuning.uses[CONDITION_INDEXES] && tuning.uses[JSON_SHAPES]);
}

/* ---- Timestamps ---- */

static void make_dates(random_source *random, vector *rules, vector *log) {
    static const char *const heads[] = {
        "2024-10-27T02:3",         "2024-03-04 10:1",     "[04/Mar/2024:10:1", "Mar  4 10:1",
        "h - - [04/Mar/2024:10:1", "INFO 2024/03/04 1:1", "Mon Mar 04 10:1"};
    static const char *const tails[] = {"",        "",
                                        "Z",       " +0100",
                                        "] \"GET", " PM",
                                        " p.m.",   " UTC",
                                        " CET",    ",5",
                                        ".25",     ":7",
                                        " 2024",   " Europe/Vienna",
                                        "0",       " z",
                                        " am",     " host",
                                        " -05",    "]",
                                        " sshd:",  ".1234567891",
                                        "+01:00",  " [Asia/Tokyo]"};
    bool is_json = !random_below(random, 4);
    const char *head = PICK(random, heads);
    const char *usual[] = {PICK(random, tails), PICK(random, tails)};
    put(rules, "event e %s rule r: e AND t = TIME IMPLIES FALSE",
        is_json ? "where true" : "matches /./");
    for (int line = 0; line < 60; line++)
        put(log, "%s%s%d:%02d%s%s%s\n", is_json ? "{\"ts\":\"" : "",
            random_below(random, 20) ? head : PICK(random, heads), line / 30,
            (int)random_below(random, 62), random_below(random, 4) ? usual[0] : PICK(random, tails),
            is_json                   ? ""
            : random_below(random, 2) ? usual[1]
                                      : PICK(random, tails),
            is_json ? "\"}" : "");
}

static void a_known_minute_changes_no_time(void **state) {
    (void)state;
    assert_true(compare_samples(1000, make_dates) > 0);
    assert_true(tuning.uses[KNOWN_MINUTES]);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(no_filter_drops_a_match),
                                       cmocka_unit_test(a_match_that_ends_a_stretch_is_found),
                                       cmocka_unit_test(indexes_and_shapes_change_no_record),
                                       cmocka_unit_test(a_known_minute_changes_no_time)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
