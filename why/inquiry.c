#include "why/inquiry.h"

#include "monitor/client.h"
#include "timeline/horizon.h"

enum { MOST_LISTED = 8, MOST_LISTED_IN_ALL = 60 };

typedef struct {
    reason *parent, *asked;
    size_t before, after; /* its two requests */
} nearest_case;

static floe_verdict copy_verdict(const floe_verdict *given) {
    floe_verdict copy = *given;
    value *values = heap_alloc(program_heap(), given->value_count * sizeof *values);
    floe_missing *missing = heap_alloc(program_heap(), given->missing_count * sizeof *missing);
    for (size_t i = 0; i < given->value_count; i++) {
        values[i] = given->values[i];
        if (values[i].kind == FLOE_STRING)
            values[i].as.text = heap_text(program_heap(), values[i].as.text, values[i].length);
    }
    for (size_t i = 0; i < given->missing_count; i++)
        missing[i] = (floe_missing){formatted("%s", given->missing[i].source),
                                    given->missing[i].first, given->missing[i].last};
    floe_note *notes = heap_alloc(program_heap(), given->note_count * sizeof *notes);
    for (size_t i = 0; i < given->note_count; i++) {
        notes[i] = given->notes[i];
        notes[i].text = heap_text(program_heap(), notes[i].text, notes[i].length);
    }
    copy.notes = notes;
    copy.source = formatted("%s", given->source);
    copy.values = values;
    copy.missing = missing;
    return copy;
}

static int choose_verdict(void *context, const floe_verdict *given) {
    inquiry *own = context;
    if (own->statistics && given->truth != FLOE_TRUE)
        statistics_take_verdict(own->statistics, given);
    if (!(own->wants ? own->wants(own->context, given) : given->truth != FLOE_TRUE) ||
        own->chosen++ >= own->limit)
        return 0;
    explanation *added = vector_push(program_heap(), &own->explanations, sizeof *added);
    *added = (explanation){.verdict = copy_verdict(given)};
    const floe_rules *rules = monitor_setup_of(own->monitor).rules;
    while (floe_rule_name(rules, added->rule) != given->rule)
        added->rule++;
    return 0;
}

/* A later time point may yet come between two, so this errs on the long side. */
static void note_time(log_extent *log, floe_time time) {
    log->silence = time_max(log->silence, time_max(time_subtract(time, log->times.high),
                                                   time_subtract(log->times.low, time)));
    log->times = (interval){time_min(log->times.low, time), time_max(log->times.high, time)};
}

/* The later readings name newcomers from the start, so that positions keep their meaning. */
static bool note_batch(void *context, const batch *done) {
    inquiry *own = context;
    bool admits = monitor_setup_of(own->monitor).admits_sources;
    for (size_t i = 0; i < done->reader.messages.count; i++) {
        const stamp *each = &batch_message(done, i)->stamp;
        if (admits && (!i || each->source != batch_message(done, i - 1)->stamp.source))
            names_add(program_heap(), &own->newcomers,
                      names_at(monitor_sources(own->monitor), each->source));
        if (!arrival_is_point((const arrival *)done->arrivals.items + i))
            continue;
        if (!own->has_point)
            own->extent.times = (interval){each->time, each->time};
        own->has_point = true;
        note_time(&own->extent, each->time);
    }
    return true;
}

void inquiry_start_choosing(inquiry *own, floe_monitor *monitor) {
    const floe_rules *rules = monitor_setup_of(monitor).rules;
    own->monitor = monitor;
    own->reach.catalog = own->nearby.catalog = &rules->plan.catalog;
    monitor_deliver_undecided(monitor);
    monitor_keep_derived(monitor);
    if (own->statistics)
        statistics_start(own->statistics, rules);
    floe_on_verdict(monitor, choose_verdict, own);
    monitor_listen(monitor, (order_listener){.on_batch = note_batch, .context = own});
}

static timeline *final_timeline(const floe_monitor *monitor) {
    return monitor_final_timeline(monitor, program_heap()->escape);
}

bool inquiry_end_choosing(inquiry *own) {
    timeline *known = final_timeline(own->monitor);
    own->style = (time_style){monitor_setup_of(own->monitor).rules->unit,
                              monitor_progress_of(own->monitor).is_dated};
    own->extent.has_gaps =
        timeline_gives_up(known) || timeline_has_gap(known, (span){0, first_at(known->latest)});
    if (names_count(&own->newcomers) >= MAX_ADMITTED_SOURCES)
        die("verdicts cannot be explained in a log with %d sources or more", MAX_ADMITTED_SOURCES);
    if (own->statistics)
        statistics_take_counts(own->statistics, own->monitor);
    for (size_t i = 0; i < own->explanations.count; i++)
        histories_take(&own->histories, own->monitor, explanation_at(own, i)->rule);
    return own->explanations.count || own->statistics;
}

static bool has_own_binder(const syntax *top) {
    return top->kind == SYNTAX_FORALL || top->kind == SYNTAX_FREEZE;
}

/* With the verdict's values bound. The strings that it computes must outlive it. */
static evaluator *evaluator_for(inquiry *own, const explanation *of) {
    const rule_plan *rule = plan_rule(&monitor_setup_of(own->monitor).rules->plan, of->rule);
    evaluator *made = heap_alloc(program_heap(), sizeof *made);
    made->monitor = own->monitor;
    made->rule = rule->written;
    made->rule_number = of->rule;
    made->histories = &own->histories;
    made->log = &own->reach;
    made->style = own->style;
    made->calculator = monitor_calculator(own->monitor, program_heap());
    made->most_listed = own->is_unabridged ? SIZE_MAX : MOST_LISTED;
    made->listed_left = own->is_unabridged ? SIZE_MAX : MOST_LISTED_IN_ALL;
    made->favour = TRUTH_TRUE;
    for (size_t i = 0; i < of->verdict.value_count; i++)
        bind_variable(made, rule_values(rule, (truth)of->verdict.truth)->variables[i], IS_KNOWN,
                      of->verdict.values[i]);
    return made;
}

static void evaluator_free(evaluator *freed) {
    unbind_to(freed, 0);
    calculator_stop(&freed->calculator);
    total_set_free(&freed->totals);
    heap_free(program_heap(), freed, sizeof *freed);
}

static void start_rereading(inquiry *own, floe_monitor *monitor,
                            bool (*on_batch)(void *context, const batch *done)) {
    own->monitor = monitor;
    monitor_listen(monitor, (order_listener){.on_batch = on_batch, .context = own});
    floe_on_verdict(monitor, NULL, NULL);
    floe_on_problem(monitor, NULL, NULL);
    if (monitor_only_order(monitor, &own->newcomers) != FLOE_OK)
        heap_fail(program_heap());
}

static bool take_reach(void *context, const batch *done) {
    inquiry *own = context;
    extract_take_batch(&own->reach, own->monitor, done);
    if (own->statistics)
        statistics_take_batch(own->statistics, own->monitor, done);
    return true;
}

void inquiry_start_extracting(inquiry *own, floe_monitor *monitor) {
    start_rereading(own, monitor, take_reach);
    for (size_t i = 0; i < own->explanations.count; i++) {
        evaluator *by = evaluator_for(own, explanation_at(own, i));
        request_reach(by, by->rule->formula, explanation_at(own, i)->verdict.time, own->extent);
        evaluator_free(by);
    }
}

static const time_point *subject_of(inquiry *own, const floe_verdict *verdict) {
    span rest = span_of_times((interval){verdict->time, verdict->time});
    for (const time_point *next = NULL;
         (next = extract_find(&own->reach, &(pattern){.event = ANY_EVENT}, rest, false));
         rest = span_after(rest, false, next->at))
        if (next->seq == verdict->seq &&
            strcmp(monitor_source_at(own->monitor, next->at), verdict->source) == 0)
            return next;
    die("the log has changed while it was being read");
}

/* The whole log may tell more than the monitor knew when it gave up. */
static void note_difference(explanation *of) {
    if (of->retraced == (truth)of->verdict.truth)
        return;
    reason *note = reason_add(&of->root, REASON_NOTE);
    if (of->verdict.truth == FLOE_UNDECIDED)
        reason_say(note, "the monitor left this open, but the whole log shows that the rule %s",
                   of->retraced == TRUTH_TRUE ? "holds" : "is violated");
    else
        reason_say(note, "these reasons do not give the verdict; please report this as a fault");
}

static void explain_verdict(inquiry *own, explanation *of) {
    evaluator *by = evaluator_for(own, of);
    const syntax *top = by->rule->formula;
    const time_point *subject = subject_of(own, &of->verdict);
    place at = {span_at(subject->at), subject};
    by->timeline = final_timeline(own->monitor);
    by->skipped = floe_count(own->monitor, FLOE_BAD_MESSAGES, 0);
    reason_cite(&of->root, REASON_BECAUSE, subject);
    if (has_own_binder(top) && of->verdict.value_count < top->binders.count) {
        of->retraced = explain_quantifier(by, top, at, &of->root);
    } else {
        const syntax *body = has_own_binder(top) ? syntax_part(top, 0) : top;
        of->retraced = evaluate(by, body, at);
        explain(by, body, at, &of->root);
    }
    note_difference(of);
    evaluator_free(by);
}

static size_t request_beside(inquiry *own, const reason *asked, bool is_before) {
    span all = {0, POSITION_MAX};
    return extract_request(&own->nearby, *(const pattern *)asked->patterns.items,
                           span_after(all, is_before, span_end(asked->range, is_before)),
                           is_before ? TAKE_LAST : TAKE_FIRST);
}

static void request_nearest(inquiry *own, reason *under) {
    for (size_t i = 0; i < under->children.count; i++) {
        reason *each = reason_child(under, i);
        if (each->kind == REASON_NEAREST)
            *(nearest_case *)vector_push(program_heap(), &own->nearest, sizeof(nearest_case)) =
                (nearest_case){under, each, request_beside(own, each, true),
                               request_beside(own, each, false)};
        request_nearest(own, each);
    }
}

bool inquiry_end_extracting(inquiry *own) {
    extract_seal(&own->reach);
    histories_place(&own->histories, own->monitor);
    for (size_t i = 0; i < own->explanations.count; i++) {
        explain_verdict(own, explanation_at(own, i));
        request_nearest(own, &explanation_at(own, i)->root);
    }
    if (own->statistics)
        statistics_take_gaps(own->statistics, own->monitor, final_timeline(own->monitor));
    return own->nearest.count;
}

static bool take_nearby(void *context, const batch *done) {
    inquiry *own = context;
    extract_take_batch(&own->nearby, own->monitor, done);
    return true;
}

void inquiry_start_nearest(inquiry *own, floe_monitor *monitor) {
    start_rereading(own, monitor, take_nearby);
}

static void remove_child(reason *parent, const reason *removed) {
    size_t count = parent->children.count;
    parent->children.count = 0;
    for (size_t i = 0; i < count; i++)
        if (reason_child(parent, i) != removed)
            ((reason **)parent->children.items)[parent->children.count++] = reason_child(parent, i);
}

static void fill_nearest(const inquiry *own, const nearest_case *of) {
    const time_point *before = extract_answer(&own->nearby, of->before);
    const time_point *after = extract_answer(&own->nearby, of->after);
    interval window = span_times(of->asked->range);
    floe_time early = before ? window.low - position_time(before->at) : TIME_INFINITE;
    floe_time late = after ? position_time(after->at) - window.high : TIME_INFINITE;
    floe_time distance = time_min(early, late);
    of->asked->cited = late <= early ? after : before;
    of->asked->range = span_empty();
    if (of->asked->cited)
        reason_say(of->asked, "%s too %s", distance > 1 ? duration_shown(distance) : "just",
                   late <= early ? "late" : "early");
    else
        remove_child(of->parent, of->asked);
}

void inquiry_end_nearest(inquiry *own) {
    for (size_t i = 0; i < own->nearest.count; i++)
        fill_nearest(own, (const nearest_case *)own->nearest.items + i);
}
