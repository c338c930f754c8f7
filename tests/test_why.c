/* Explanations are sufficient, on seeded samples; see trials.h. Logs are made up that share with
 * the sample only what an explanation cites, and the slow evaluator must give each the same
 * verdict. */
#include "gen/random.h"
#include "tests/oracle/queries.h"
#include "tests/trials.h"
#include "why/write.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

enum { MADE_UP_LOGS = 4, EXPLAINED = 25 };

typedef struct {
    position at;
    sent_message message;
} placed_message;

typedef struct {
    uint64_t seed;
    sample given;
    const char *flags;
    floe_rules *rules;
    inquiry asked;
    unsigned rank_bits;
    random_source random;
} trial;

/* Over all samples, so that the test shows that it can fail. */
static struct { uint64_t forced, overturned_without_ranges, open; } seen;

static void read_sample(trial *in, void (*start)(inquiry *own, floe_monitor *monitor)) {
    floe_options *options = options_from(in->flags);
    floe_monitor *monitor = NULL;
    floe_stream *stream = NULL;
    floe_monitor_free(in->asked.monitor);
    assert_int_equal(floe_monitor_new(in->rules, options, &monitor, NULL), FLOE_OK);
    start(&in->asked, monitor);
    floe_stream_open(monitor, "sample", &stream);
    floe_stream_write(stream, in->given.log.items, in->given.log.count);
    floe_stream_close(stream);
    assert_int_equal(floe_finish(monitor), FLOE_OK);
    in->rank_bits = monitor_timeline(monitor)->rank_bits;
    floe_options_free(options);
}

static _Noreturn void fail_with(const trial *in, const explanation *of, const char *cause) {
    vector text = {0};
    explanation_write_text(&text, of, in->asked.style, false);
    (void)fprintf(stderr, "%.*s\n%s\n%.*s\n%.*s\n", (int)in->given.rules.count,
                  (const char *)in->given.rules.items, in->flags,
                  (int)size_min(in->given.log.count, 4000), (const char *)in->given.log.items,
                  (int)text.count, (const char *)text.items);
    fail_msg("seed %" PRIu64 ": %s", in->seed, cause);
    abort();
}

static bool has_message_at(const vector *log, position at) {
    for (size_t i = 0; i < log->count; i++)
        if (((const placed_message *)log->items)[i].at == at)
            return true;
    return false;
}

/* The message is taken from the sample by its line, so a wrong line fails too. */
static void add_cited(const trial *in, const reason *under, vector *log) {
    const time_point *cited = under->kind == REASON_NEAREST ? NULL : under->cited;
    if (cited && !has_message_at(log, cited->at)) {
        assert_in_range(cited->line, 1, in->given.messages.count);
        placed_message added = {cited->at,
                                ((const sent_message *)in->given.messages.items)[cited->line - 1]};
        assert_int_equal(added.message.time, position_time(cited->at));
        *(placed_message *)vector_push(program_heap(), log, sizeof added) = added;
    }
    for (size_t i = 0; i < under->children.count; i++)
        add_cited(in, reason_child(under, i), log);
}

static double number_of(const trial *in, const value *given) {
    return in->given.spelling == AS_INTEGERS && value_is_number(given)
               ? value_real(given)
               : sample_number(in->given.spelling, given);
}

static bool fits(const trial *in, const pattern *wanted, const sent_message *message) {
    const given_field *fields = wanted->fields.items;
    for (const tuple *at = message->tuples; at < message->tuples + message->tuple_count; at++) {
        bool is_alike = (uint32_t)at->event == wanted->event;
        for (size_t i = 0; is_alike && i < wanted->fields.count; i++)
            is_alike = number_of(in, &fields[i].value) == at->fields[fields[i].field];
        if (is_alike)
            return true;
    }
    return wanted->event == ANY_EVENT;
}

static bool is_excluded(const trial *in, const reason *under, const placed_message *added) {
    bool is_covered = span_holds(under->range, added->at);
    for (size_t i = 0; i < under->children.count; i++) {
        const reason *child = reason_child(under, i);
        if (is_excluded(in, child, added))
            return true;
        is_covered &= child->kind != REASON_MISSING || !span_holds(child->range, added->at);
    }
    for (size_t i = 0; is_covered && i < under->patterns.count; i++)
        if (fits(in, (const pattern *)under->patterns.items + i, &added->message))
            return true;
    return false;
}

static int below_of(trial *in, uint64_t bound) {
    return (int)random_below(&in->random, bound);
}

/* Near the verdict or near any message, with the events of any other. */
static placed_message made_up_message(trial *in, floe_time verdict_time) {
    const sent_message *all = in->given.messages.items;
    size_t count = in->given.messages.count;
    const sent_message *near = &all[below_of(in, count)];
    placed_message made = {.message = all[below_of(in, count)]};
    floe_time time = below_of(in, 2) ? near->time : verdict_time;
    made.message.time =
        time_subtract(time + (floe_time)below_of(in, 9) * in->given.tick, 4 * in->given.tick);
    made.message.seq = near->seq + below_of(in, 3);
    uint64_t source = in->rank_bits < 64 ? (uint64_t)below_of(in, 4) << in->rank_bits : 0;
    made.at = position_at(made.message.time, source | (uint64_t)made.message.seq);
    return made;
}

static int compare_places(const void *a, const void *b) {
    position left = ((const placed_message *)a)->at;
    position right = ((const placed_message *)b)->at;
    return (left > right) - (left < right);
}

static floe_truth value_in(const trial *in, const explanation *of, vector *log) {
    const rule_plan *rule = plan_rule(&in->rules->plan, of->rule);
    const syntax *top = rule->written->formula;
    vector letters = {0};
    int at = 0;
    if (!log->count)
        fail_with(in, of, "nothing is cited");
    qsort(log->items, log->count, sizeof(placed_message), compare_places);
    for (size_t i = 0; i < log->count; i++) {
        const placed_message *each = (const placed_message *)log->items + i;
        *(letter *)vector_push(program_heap(), &letters, sizeof(letter)) =
            (letter){(int64_t)each->message.time, (int64_t)each->message.time, &each->message};
        at = each->at == reason_child(&of->root, 0)->cited->at ? (int)i : at;
    }
    model made = {in->given.spelling, letters.items, .count = (int)letters.count};
    for (size_t i = 0; i < of->verdict.value_count; i++)
        made.valuation[rule_values(rule, (truth)of->verdict.truth)->variables[i]] =
            number_of(in, &of->verdict.values[i]);
    floe_truth found =
        top->kind != SYNTAX_FORALL ? semantics_value(&made, top, at)
        : of->verdict.value_count == top->binders.count
            ? semantics_value(&made, syntax_part(top, 0), at)
            : of_supplied(&made, top, rule->violated.variables[rule->violated.count - 1], at);
    vector_free(program_heap(), &letters, sizeof(letter));
    return found;
}

static floe_truth value_in_made_up_log(trial *in, const explanation *of, int more, bool obeys) {
    vector log = {0};
    add_cited(in, &of->root, &log);
    for (; more; more--) {
        placed_message added = made_up_message(in, of->verdict.time);
        if (!has_message_at(&log, added.at) && !(obeys && is_excluded(in, &of->root, &added)))
            *(placed_message *)vector_push(program_heap(), &log, sizeof added) = added;
    }
    floe_truth found = value_in(in, of, &log);
    vector_free(program_heap(), &log, sizeof(placed_message));
    return found;
}

static bool names_gap(const reason *under) {
    bool does = under->kind == REASON_MISSING;
    for (size_t i = 0; i < under->children.count; i++)
        does |= names_gap(reason_child(under, i));
    return does;
}

static void check_explanation(trial *in, const explanation *of) {
    if (of->verdict.truth == FLOE_FALSE && of->retraced != TRUTH_FALSE)
        fail_with(in, of, "the reasons do not give the violation");
    if (of->retraced == TRUTH_UNKNOWN) {
        if (!names_gap(&of->root))
            fail_with(in, of, "no gap is named");
        seen.open++;
        return;
    }
    if (strstr(in->given.rules.items, "define m(")) { /* only its last changes are cited */
        seen.forced++;
        return;
    }
    for (int i = 0; i < MADE_UP_LOGS; i++)
        if (value_in_made_up_log(in, of, 4 * i * i, true) != (floe_truth)of->retraced)
            fail_with(in, of, "a log that fits the reasons has another verdict");
    seen.forced++;
    seen.overturned_without_ranges +=
        value_in_made_up_log(in, of, 16, false) != (floe_truth)of->retraced;
}

/* One in four gives up. */
static void check_sample(uint64_t seed, sample_shape shape) {
    trial in = {seed, sample_make(seed, shape), .random = random_start(seed, 3),
                .asked = {EXPLAINED, .is_unabridged = true}};
    floe_time patience =
        (1 + seed % 24) * in.given.tick + in.given.max_delay / (in.given.admits ? 1 : 2);
    in.flags = formatted(
        "%s verdicts=violations on-error=skip threads=%d%s", in.given.flags, 1 + (int)(seed % 2),
        seed % 4 || in.given.patience ? "" : formatted(" give-up-after=%" PRIu64 "ns", patience));
    floe_options *options = options_from(in.flags);
    in.rules = compiled(&in.given.rules, options);
    read_sample(&in, inquiry_start_choosing);
    if (inquiry_end_choosing(&in.asked)) {
        read_sample(&in, inquiry_start_extracting);
        if (inquiry_end_extracting(&in.asked)) {
            read_sample(&in, inquiry_start_nearest);
            inquiry_end_nearest(&in.asked);
        }
    }
    for (size_t i = 0; i < in.asked.explanations.count; i++)
        check_explanation(&in, explanation_at(&in.asked, i));
    floe_monitor_free(in.asked.monitor);
    floe_rules_free(in.rules);
    floe_options_free(options);
    sample_free(&in.given);
}

static void check_shape(uint64_t count, sample_shape shape) {
    memset(&seen, 0, sizeof seen);
    check_samples(count, shape, check_sample);
    assert_true(seen.forced && seen.overturned_without_ranges && seen.open);
}

static void nested_windows_are_explained(void **state) {
    (void)state;
    check_shape(400, (sample_shape){.length = 24, .depth = 3});
    check_shape(200, (sample_shape){.length = 40, .depth = 2, .is_chained = true});
}

static void suppliers_and_aggregates_are_explained(void **state) {
    (void)state;
    check_shape(400, (sample_shape){.length = 24, .depth = 2, .has_queries = true});
    check_shape(150, (sample_shape){.length = 16, .depth = 3, .has_queries = true});
}

static void recursive_definitions_are_explained(void **state) {
    (void)state;
    sample_shape shape = {.length = 24, .depth = 2, .has_queries = true, .has_recursion = true};
    memset(&seen, 0, sizeof seen);
    check_samples(300, shape, check_sample);
    shape.is_fleet = true;
    check_samples(100, shape, check_sample);
    assert_true(seen.forced && seen.open);
}

static void fleets_and_presumed_verdicts_are_explained(void **state) {
    (void)state;
    check_shape(200, (sample_shape){.length = 24, .depth = 2, .is_fleet = true});
    check_shape(200, (sample_shape){.length = 30, .depth = 2, .is_fleet = true, .presumes = true});
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(nested_windows_are_explained),
        cmocka_unit_test(suppliers_and_aggregates_are_explained),
        cmocka_unit_test(recursive_definitions_are_explained),
        cmocka_unit_test(fleets_and_presumed_verdicts_are_explained)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
