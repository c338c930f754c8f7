/* Slices give the verdicts of one run, on seeded samples; see trials.h. */
#include "monitor/slices/slices.h"
#include "slicing/packing.h"
#include "tests/oracle/dense_logs.h"
#include "tests/runs.h"

#include <inttypes.h>
#include <stdlib.h>

enum { MOST_PARTS = 5, MOST_RULES = 16 };

/* ---- Routers and workers ---- */

typedef struct {
    floe_monitor *monitor;
    heap heap;
    uint32_t count;
    slicer slicer;
} test_router;

static bool take_batch(void *router, const batch *done) {
    test_router *own = router;
    if (!own->slicer.outputs) {
        slicer_start(
            &own->slicer, &own->heap,
            monitor_slice_header(own->monitor, &own->heap, own->count, slice_of(""), true));
        slicer_begin(&own->slicer);
    }
    checked_messages messages = monitor_checked_messages(own->monitor, done);
    slicer_add(&own->slicer, &messages);
    return true;
}

/* Flushing now and then makes blocks of all sizes. */
static void route(trial *in, const floe_rules *rules, slice log, uint32_t count,
                  test_router *made) {
    floe_options *options =
        options_from(formatted("%s threads=%d", in->flags, 1 + (int)in->seed % 2));
    options_make_router(options, false);
    *made = (test_router){.heap = heap_like(program_heap()), .count = count};
    assert_int_equal(floe_monitor_new(rules, options, &made->monitor, NULL), FLOE_OK);
    monitor_listen(made->monitor, (order_listener){.on_batch = take_batch, .context = made});
    while (log.length) {
        size_t least = (size_t)random_below(&in->random, log.length);
        const char *end = (const char *)memchr(log.text + least, '\n', log.length - least) + 1;
        floe_push_text(made->monitor, log.text, (size_t)(end - log.text));
        floe_flush(made->monitor);
        log = slice_between(end, log.text + log.length);
    }
    assert_fine(in, made->monitor, floe_finish(made->monitor));
    slicer_end(&made->slicer);
    floe_monitor_free(made->monitor);
    floe_options_free(options);
}

static slice slice_for(const test_router *from, uint32_t partition) {
    const vector *bytes = &from->slicer.outputs[partition].out.block;
    return (slice){bytes->items, bytes->count};
}

/* What all workers have given. */
typedef struct {
    vector verdicts;
    uint64_t counts[MOST_RULES][3];
} outcome_of_all;

typedef struct {
    trial *in;
    const floe_rules *rules;
    floe_options *options;
    floe_monitor *monitor;
    slice_reader readers[SAMPLE_SOURCES];
    slice unread[SAMPLE_SOURCES];
    size_t count;
    outcome_of_all *to;
} test_worker;

static void add_counts(outcome_of_all *to, floe_monitor *monitor, const floe_rules *rules) {
    for (size_t rule = 0; floe_rule_name(rules, rule); rule++)
        for (unsigned kind = 0; kind < 3; kind++)
            to->counts[rule % MOST_RULES][kind] += floe_count(monitor, FLOE_RULE_HELD + kind, rule);
}

static slice_step read_on(test_worker *own, size_t router) {
    slice *rest = &own->unread[router];
    slice_step step = SLICE_NEEDS_BYTES;
    while ((step = slice_reader_next(&own->readers[router])) == SLICE_NEEDS_BYTES) {
        size_t length = 1 + random_below(&own->in->random, rest->length);
        slice_reader_write(&own->readers[router], (slice){rest->text, length});
        *rest = (slice){rest->text + length, rest->length - length};
    }
    assert_string_equal(own->readers[router].cause, "");
    return step;
}

/* The new monitor goes on from the old one's saved state, if there is an old one. */
static void start_monitor(test_worker *own) {
    floe_monitor *old = own->monitor;
    assert_int_equal(floe_monitor_new(own->rules, own->options, &own->monitor, NULL), FLOE_OK);
    floe_on_verdict(own->monitor, write_verdict, &own->to->verdicts);
    for (slice_reader *each = own->readers; each < own->readers + own->count; each++) {
        assert_true(monitor_accepts_slice(own->monitor, each));
        monitor_name_sources_of(own->monitor, each);
    }
    if (old)
        assert_fine(own->in, own->monitor, monitor_succeed(own->monitor, old, &(name_set){0}));
    floe_monitor_free(old);
}

/* It takes the routers' messages in a random order. */
static void take_slices(test_worker *own) {
    random_source *random = &own->in->random;
    size_t left = own->count;
    for (size_t i = 0; i < own->count; i++)
        left -= read_on(own, i) == SLICE_HAS_ENDED;
    for (int restarts = own->in->seed % 4 ? 0 : 3; left;) {
        size_t router = random_below(random, own->count);
        slice_reader *from = &own->readers[router];
        if (from->has_ended)
            continue;
        size_t end = from->block.next + 1 + random_below(random, 2 * from->block.count);
        assert_fine(own->in, own->monitor,
                    monitor_push_block(own->monitor, from, size_min(end, from->block.count)));
        left -= end >= from->block.count && read_on(own, router) == SLICE_HAS_ENDED;
        if (restarts && random_chance(random, 0.2) && restarts--)
            start_monitor(own);
    }
}

/* All that it knows of how the log was read comes from the slices. */
static void work(trial *in, const floe_rules *rules, const test_router *routers, size_t count,
                 uint32_t partition, outcome_of_all *to) {
    const char *verdicts = strstr(in->flags, "verdicts=violations") ? "violations" : "all";
    test_worker own = {in, rules,
                       options_from(formatted("verdicts=%s threads=%d", verdicts,
                                              1 + (int)random_below(&in->random, 3))),
                       .count = count, .to = to};
    for (size_t i = 0; i < count; i++) {
        own.readers[i] = (slice_reader){program_heap()->budget, "slice", .router = i};
        own.unread[i] = slice_for(&routers[i], partition);
        assert_int_equal(read_on(&own, i), SLICE_HAS_HEADER);
    }
    assert_int_equal(options_follow_routers(own.options, own.readers, count, NULL), FLOE_OK);
    options_make_worker(own.options);
    start_monitor(&own);
    take_slices(&own);
    assert_fine(in, own.monitor, floe_finish(own.monitor));
    add_counts(to, own.monitor, rules);
    floe_monitor_free(own.monitor);
    floe_options_free(own.options);
    for (size_t i = 0; i < count; i++)
        slice_reader_stop(&own.readers[i]);
}

/* ---- Against one run ---- */

static void drop_counts_of_messages(vector *verdicts) {
    for (char *at = verdicts->items; at && (at = strstr(at, "\"at\":"));)
        for (at += strlen("\"at\":"); *at != ','; at++)
            *at = ' ';
    vector kept = {0};
    for (const char *at = verdicts->items; at < (const char *)verdicts->items + verdicts->count;
         at++)
        vector_append_bytes(program_heap(), &kept, at, *at != ' ');
    vector_free(program_heap(), verdicts, 1);
    *verdicts = kept;
}

/* Each source has a router of its own, unless there is just one. */
static vector log_of_router(const vector *log, size_t router, size_t count) {
    vector own = {0};
    for (slice rest = {log->items, log->count}; rest.length;) {
        slice line = slice_take(&rest, '\n');
        if (count == 1 || (size_t)(strchr(line.text, '[')[1] - 'a') == router)
            text_append(program_heap(), &own, "%.*s\n", (int)line.length, line.text);
    }
    return own;
}

static outcome_of_all run_whole(trial *in, const floe_rules *rules) {
    outcome_of_all whole = {0};
    floe_monitor *monitor = monitor_of(in, rules, "", &whole.verdicts);
    floe_push_text(monitor, in->given.log.items, in->given.log.count);
    assert_fine(in, monitor, floe_finish(monitor));
    add_counts(&whole, monitor, rules);
    floe_monitor_free(monitor);
    return whole;
}

static size_t verdicts_compared; /* in all samples so far */

static void compare_with_one_run(trial *in, size_t router_count) {
    floe_rules *rules = rules_of(in, &in->given.rules);
    uint32_t partitions = 1 + (uint32_t)random_below(&in->random, MOST_PARTS);
    test_router routers[SAMPLE_SOURCES];
    outcome_of_all sides[] = {run_whole(in, rules), {.verdicts.count = 0}};
    for (size_t i = 0; i < router_count; i++) {
        vector log = log_of_router(&in->given.log, i, router_count);
        route(in, rules, (slice){log.items, log.count}, partitions, &routers[i]);
        vector_free(program_heap(), &log, 1);
    }
    for (uint32_t partition = 0; partition < partitions; partition++)
        work(in, rules, routers, router_count, partition, &sides[1]);
    for (size_t side = 0; side < 2; side++) {
        if (router_count > 1 && sides[side].verdicts.count) {
            text_append(program_heap(), &sides[side].verdicts, "%s", "");
            drop_counts_of_messages(&sides[side].verdicts);
        }
        sort_lines(&sides[side].verdicts);
    }
    assert_same_text(in, &sides[0].verdicts, &sides[1].verdicts);
    if (memcmp(sides[0].counts, sides[1].counts, sizeof sides->counts) != 0)
        fail_with(in, "the counts differ", slice_of(""));
    verdicts_compared += sides->verdicts.count > 0;
    tune_as_usual();
    for (size_t side = 0; side < 2; side++)
        vector_free(program_heap(), &sides[side].verdicts, 1);
    for (size_t i = 0; i < router_count; i++)
        heap_free_all(&routers[i].heap);
    floe_rules_free(rules);
    sample_free(&in->given);
}

/* The first source starts its numbers again. */
static void add_restart(trial *in) {
    uint64_t last = 1 + random_below(&in->random, in->given.messages.count / 2 + 1);
    vector log = {0};
    for (const char *at = in->given.log.items; at && *at;) {
        const char *header = strstr(at, "[a:");
        char *end = NULL;
        uint64_t number = header ? strtoull(header + strlen("[a:"), &end, 10) : 0;
        if (header)
            text_append(program_heap(), &log, "%.*s[a:%" PRIu64, (int)(header - at), at,
                        number > last ? number - last : number);
        else
            text_append(program_heap(), &log, "%s", at);
        at = end;
    }
    vector_free(program_heap(), &in->given.log, 1);
    in->given.log = log;
}

static trial tuned_trial(uint64_t seed, sample_shape shape) {
    trial made = trial_of(seed, shape);
    if (seed % 5)
        tune_at_random(seed);
    if (seed / 3 % 4 == 0)
        add_restart(&made);
    return made;
}

static void check_one_router(uint64_t seed, sample_shape shape) {
    trial in = tuned_trial(seed, shape);
    compare_with_one_run(&in, 1);
}

/* What giving up decides, and whether a newcomer is in time, depends on the order of arrival. */
static void check_several_routers(uint64_t seed, sample_shape shape) {
    trial in = tuned_trial(3 * seed + 1, shape);
    compare_with_one_run(&in, in.given.admits ? 1 : (size_t)in.given.sources);
}

static void check_dense_log(uint64_t seed, sample_shape unused) {
    (void)unused;
    trial in = {seed, dense_sample(seed), .random = random_start(seed, 2)};
    in.flags = in.given.flags;
    tuning.thresholds[ISLAND_PAGES] = random_below(&in.random, 4);
    tuning.thresholds[UNREORDERED_MESSAGES] = (size_t)1 << random_below(&in.random, 14);
    tuning.thresholds[FIRST_COLLECTION] = (size_t)1 << (8 + random_below(&in.random, 10));
    tuning.is_off[REORDER_BUFFERS] = seed % 16 == 3;
    if (seed % 7 == 0)
        add_restart(&in);
    compare_with_one_run(&in, seed % 5 ? 1 : (size_t)in.given.sources);
}

static void one_router_gives_one_run(void **state) {
    (void)state;
    check_all_shapes(60, check_one_router);
    check_samples(60, (sample_shape){.length = 40, .depth = 2, .has_ties = true}, check_one_router);
    check_samples(40,
                  (sample_shape){.length = 200, .depth = 2, .has_joins = true, .presumes = true},
                  check_one_router);
    assert_true(verdicts_compared > 0);
    assert_true(tuning.uses[UNREAD_EVENTS] > 0 || sample_percentage() < 100);
}

static void several_routers_differ_only_in_when(void **state) {
    (void)state;
    check_all_shapes(30, check_several_routers);
}

static void reorder_buffers_delay_no_verdict(void **state) {
    (void)state;
    check_samples(70, (sample_shape){0}, check_dense_log);
    assert_true(tuning.uses[REORDER_BUFFERS] > 0 || sample_percentage() < 100);
}

/* ---- The bytes ---- */

static void columns_come_back_at_every_width(void **state) {
    (void)state;
    enum { MOST = 40 };
    random_source random = random_start(first_seed(), 3);
    for (unsigned turn = 0; turn < 65 * 20; turn++) {
        uint64_t numbers[MOST];
        uint64_t next = random_next(&random);
        size_t count = 1 + random_below(&random, MOST);
        for (size_t i = 0; i < count; i++) {
            numbers[i] = next + (turn % 65 ? random_next(&random) >> (64 - turn % 65) : 0);
            next = turn % 2 ? numbers[i] : next;
        }
        saver to = {.heap = program_heap()};
        vector found = {0};
        pack_column(&to, numbers, count);
        memset(vector_reserve(to.heap, &to.block, 1, 8), 0, 8);
        loader from = {to.heap, .at = to.block.items,
                       .end = (uint8_t *)to.block.items + to.block.count};
        loader skipping = from;
        unpack_column(&from, &found, count, 0);
        skip_column(&skipping, count);
        assert_memory_equal(found.items, numbers, count * sizeof *numbers);
        assert_true(from.at == from.end && skipping.at == from.end);
    }
}

static bool is_refused(slice bytes) {
    slice_reader from = {program_heap()->budget, .name = "slice"};
    slice_step step = SLICE_NEEDS_BYTES;
    slice_reader_write(&from, bytes);
    while ((step = slice_reader_next(&from)) != SLICE_IS_REFUSED && step != SLICE_HAS_ENDED)
        if (step == SLICE_NEEDS_BYTES)
            slice_reader_cut_off(&from);
    step = slice_reader_next(&from);
    slice_reader_stop(&from);
    return step == SLICE_IS_REFUSED;
}

static void any_damage_is_refused(void **state) {
    (void)state;
    vector kept = {0};
    assert_true(read_whole_file("tests/slices/1/2", &kept));
    char *bytes = kept.items;
    assert_false(is_refused((slice){bytes, kept.count}));
    for (size_t length = 0; length < kept.count; length++)
        assert_true(is_refused((slice){bytes, length}));
    for (size_t bit = 0; bit < 8 * kept.count; bit++) {
        bytes[bit / 8] = (char)(bytes[bit / 8] ^ 1 << bit % 8);
        assert_true(is_refused((slice){bytes, kept.count}));
        bytes[bit / 8] = (char)(bytes[bit / 8] ^ 1 << bit % 8);
    }
    vector_append_bytes(program_heap(), &kept, "\n", 1);
    assert_true(is_refused((slice){kept.items, kept.count}));
}

int main(void) {
    cmocka_set_test_filter(getenv("FLOE_TEST_ONLY"));
    const struct CMUnitTest tests[] = {cmocka_unit_test(one_router_gives_one_run),
                                       cmocka_unit_test(several_routers_differ_only_in_when),
                                       cmocka_unit_test(reorder_buffers_delay_no_verdict),
                                       cmocka_unit_test(columns_come_back_at_every_width),
                                       cmocka_unit_test(any_damage_is_refused)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
