/* Lines are read the same with templates and without. */
#include "formats/bytes/scan.h"
#include "formats/readers/formats.h"
#include "formats/records/csv.h"
#include "formats/templates/kernel.h"
#include "gen/random.h"
#include "monitor/setup/rules.h"
#include "tests/trials.h"
#include "tuning/tuning.h"

#define DECLARATIONS                                                                               \
    "event p(x) event p2(x: int, y) event wide(x, y, a, b, c) event f(x: float) event s(x: "       \
    "string)"                                                                                      \
    " event none() rule r: TRUE"
#define CSV_HEADER "x,ts,seq,source,event,y,other,a,b,c"

/* Each # becomes a number. */
static const char *const text_lines[] = {"@# p(#)",
                                         "@#.# [#] p2(#,#)",
                                         "@#.# [s1:#] p(#)",
                                         "@# [s2:#] wide(#,#,#,#,#)",
                                         "@# [#:#] p(#)",
                                         "@# [a-#:#] p(#)",
                                         "@# [#] p#(#,#)",
                                         "@# [#] q-#(#)",
                                         "@# [#] q(#,#)",
                                         "@# [#] p(#) p(#)",
                                         "@# [#] q(#) p(#)",
                                         "@# [#] p(#)(#)",
                                         "@# [#] f(#)",
                                         "@# [#] s(#)",
                                         "@# [#] p(\"#\")",
                                         "@# [#] p(-#)",
                                         "@# [#] none()",
                                         "@# [#] !alive",
                                         "@#.# [#]",
                                         "@#",
                                         "@# p(#)\n p(#)",
                                         "@# [#] p(#.#)",
                                         "@#;@# p(#)",
                                         "@# [#] p(#)\r",
                                         "@# [#] p2(#)",
                                         "@# none() q(#,#) p2(#,#) q() p(#)",
                                         "@# [#] wide(#,#,#,#,#) p2(#,#) p(#)",
                                         "@# wide(#,#,#,#,#) wide(#,#,#,#,#)",
                                         "@# p(#) q-#(#)",
                                         "@#.# [#] q(#,#,#,#,#,#,#)"};

static const char *const csv_lines[] = {
    "#,#,#,,p,,,,,",      "#,#.#,#,s1,p2,#,,,,", "#,#,,,wide,#,#,#,#,#",
    ",#.#,#,,p2,#,a#,,,", "#,#,#,#,p,,,,,",      "#,#,#,a-#,p,,,,,",
    "#,#,#,,p#,#,,,,",    "#,#,#,,q,#,#-#,,,",   "#,#,#,,f,,,,,",
    "#,#,#,,s,,,,,",      "\"#\",#,#,,p,,,,,",   "-#,#,#,,p,,,,,",
    "#.#,#,#,,p,,,,,",    "# #,#,#,,p,,,,,",     " # , # ,#,,p,,,,,\r",
    "#,#,#.#,,p,,,,,",    "#,#,#,,!end,,,,,",    "#,#,#,,p,,\"a\n#\",,,",
    "#,#,#,,p",           ",,,,,,,,,",           "#,#,#,,none,,,,,,,",
    "#,#e#,#,,p,,,,,",    "#,#,#,,#,,,,,"};

static void write_line(random_source *random, const char *shape, vector *log) {
    static const char strays[] = "0a ,.()[]:@\"\n";
    for (; *shape; shape++) {
        size_t digits = 1 + random_below(random, random_chance(random, 0.03) ? 20 : 4);
        char c = *shape;
        if (random_chance(random, 0.001))
            c = strays[random_below(random, sizeof strays - 1)];
        for (size_t i = 0; i < (c == '#' ? digits : 1); i++)
            text_append(program_heap(), log, "%c",
                        c == '#' ? (int)('0' + random_below(random, 10)) : c);
    }
    text_append(program_heap(), log, "\n");
}

static void assert_same_tuple(const reader *a, fact in_a, const reader *b, fact in_b) {
    assert_int_equal(in_a.event, in_b.event);
    for (size_t i = 0; i < catalog_event(a->schema->catalog, in_a.event)->field_count; i++) {
        const value *wanted = (const value *)a->values.items + in_a.first + i;
        const value *found = (const value *)b->values.items + in_b.first + i;
        assert_int_equal(wanted->kind, found->kind);
        assert_true(wanted->kind == FLOE_NULL || value_equal(wanted, found));
    }
}

static void assert_same_messages(const reader *a, const reader *b) {
    assert_int_equal(a->messages.count, b->messages.count);
    for (size_t i = 0; i < a->messages.count; i++) {
        const message *wanted = (const message *)a->messages.items + i;
        const message *found = (const message *)b->messages.items + i;
        assert_int_equal(wanted->offset, found->offset);
        assert_int_equal(wanted->length, found->length);
        assert_int_equal(wanted->fault, found->fault);
        if (wanted->fault)
            continue;
        assert_memory_equal(&wanted->stamp, &found->stamp, sizeof(stamp));
        assert_int_equal(wanted->fact_count, found->fact_count);
        for (size_t each = 0; each < wanted->fact_count; each++)
            assert_same_tuple(a, ((const fact *)a->facts.items)[wanted->first_fact + each], b,
                              ((const fact *)b->facts.items)[found->first_fact + each]);
    }
}

static void read_both_ways(const schema *schema, const text_part *how, slice log) {
    heap own = heap_like(program_heap());
    reader both[2] = {0};
    for (size_t i = 0; i < 2; i++) {
        tuning.is_off[LINE_TEMPLATES] = i == 0;
        reader_start(&both[i], &own, schema);
        reader_reset(&both[i], log.length);
        reader_read(&both[i], how, log.text, log);
    }
    assert_same_messages(&both[0], &both[1]);
    reader_stop(&both[0]);
    reader_stop(&both[1]);
    heap_free_all(&own);
}

/* Most lines of a log have its format's first shape, so that templates go on paying. */
static void check_format(log_format format, const char *const *shapes, size_t shape_count) {
    if (!kernel_is_supported())
        skip();
    vector text = {0};
    text_append(program_heap(), &text, DECLARATIONS);
    floe_rules *rules = compiled(&text, NULL);
    schema schema = {.time_style.unit = TIME_SECOND};
    csv_layout layout = {0};
    schema_start(&schema, program_heap(), &rules->plan.catalog, (const char *[NAMED_ROLES]){0});
    assert_true(csv_read_header(program_heap(), &schema, slice_of(CSV_HEADER), &layout));
    text_part how = {&(origin){.source = ""}, format == FORMAT_CSV ? &layout : NULL, format,
                     .line = 1};
    tuning.thresholds[TEMPLATE_BYTES] = 1;
    for (uint64_t seed = 0; seed < 10 * shape_count; seed++) {
        random_source random = random_start(seed, format);
        text.count = 0;
        for (size_t line = 0; line < 400; line++)
            write_line(&random, shapes[random_chance(&random, 0.2) ? seed % shape_count : 0],
                       &text);
        memset(vector_reserve(program_heap(), &text, 1, TEXT_PADDING), 0, TEXT_PADDING);
        schema.time_style.unit = seed % 3 ? TIME_SECOND : TIME_SECOND / 1000;
        tuning.uses[LINE_TEMPLATES] = 0;
        read_both_ways(&schema, &how, (slice){text.items, text.count});
        assert_true(tuning.uses[LINE_TEMPLATES] > 0);
    }
    floe_rules_free(rules);
}

static void text_is_read_the_same(void **state) {
    (void)state;
    check_format(FORMAT_TEXT, text_lines, sizeof text_lines / sizeof *text_lines);
}

static void csv_is_read_the_same(void **state) {
    (void)state;
    check_format(FORMAT_CSV, csv_lines, sizeof csv_lines / sizeof *csv_lines);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(text_is_read_the_same),
                                       cmocka_unit_test(csv_is_read_the_same)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
