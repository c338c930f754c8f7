#include "formats/select/pattern_filter.h"

#include "formats/bytes/scan.h"
#include "formats/select/literals.h"
#include "tuning/tuning.h"

#include <stdlib.h>

/* Fewer are sought one by one in less time than Vectorscan takes. */
enum { MANY_LITERALS = 8, MANY_PATTERNS = 4, MOST_OTHER_NEEDS = 3 };

typedef struct {
    uint32_t event;
    vector needs; /* literal_set: once it is found by one, the others */
} filtered_pattern;

struct pattern_filter {
    name_set literals;
    vector *finds; /* by literal: const filtered_pattern * */
    scan_database *of_literals, *of_patterns;
    vector scanned, always; /* uint32_t: events; the first by their place in `of_patterns` */
};

typedef struct {
    uint32_t end, literal;
} literal_hit;

static void push_number(heap *heap, vector *to, uint32_t number) {
    *(uint32_t *)vector_push(heap, to, sizeof number) = number;
}

/* ---- Making it ---- */

typedef struct {
    name_set literals;
    vector counts; /* size_t, by literal: how many patterns need it */
} sharing;

static size_t *count_of(heap *heap, sharing *all, slice literal) {
    uint32_t number = names_add(heap, &all->literals, literal);
    if (number == all->counts.count)
        *(size_t *)vector_push(heap, &all->counts, sizeof(size_t)) = 0;
    return (size_t *)all->counts.items + number;
}

static literal_set *need_at(const filtered_pattern *of, size_t place) {
    return (literal_set *)of->needs.items + place;
}

/* Roughly how often a line has it, times the patterns that are then looked at. Literals beyond
 * ASCII are rare however short. */
static double cost_of(heap *heap, sharing *all, literal_set need) {
    double cost = 0;
    for (size_t i = 0; i < need.count; i++) {
        double length = (double)need.literals[i].length;
        if (!(*need.literals[i].text & 0x80))
            cost += (double)*count_of(heap, all, need.literals[i]) / (length * length);
    }
    return cost;
}

/* Takes the cheapest of a pattern's needs out of them. */
static literal_set take_best_need(heap *heap, sharing *all, filtered_pattern *of) {
    size_t best = 0;
    for (size_t i = 1; i < of->needs.count; i++)
        if (cost_of(heap, all, *need_at(of, i)) < cost_of(heap, all, *need_at(of, best)))
            best = i;
    literal_set taken = *need_at(of, best);
    *need_at(of, best) = *need_at(of, --of->needs.count);
    return taken;
}

static void add_found_by(heap *heap, pattern_filter *to, sharing *all, filtered_pattern *added) {
    literal_set first = take_best_need(heap, all, added);
    vector others = {0};
    while (added->needs.count && others.count < MOST_OTHER_NEEDS)
        *(literal_set *)vector_push(heap, &others, sizeof(literal_set)) =
            take_best_need(heap, all, added);
    added->needs = others;
    for (size_t i = 0; i < first.count; i++) {
        vector *finds = &to->finds[names_add(heap, &to->literals, first.literals[i])];
        *(filtered_pattern **)vector_push(heap, finds, sizeof(filtered_pattern *)) = added;
    }
}

/* Vectorscan reads a pattern as PCRE 8 did, and these mean something else there, or nothing. */
static bool reads_alike(slice pattern) {
    static const char *const differing[] = {"(*",  "{,",  "{ ",  "\\K", "\\N",
                                            "\\p", "\\P", "\\X", "\\G"};
    for (size_t i = 0; i < sizeof differing / sizeof *differing; i++)
        if (memmem(pattern.text, pattern.length, differing[i], strlen(differing[i])))
            return false;
    for (size_t i = 0; i < pattern.length; i++)
        if (pattern.text[i] & 0x80 || !pattern.text[i])
            return false;
    return true;
}

static void scan_for_the_rest(heap *heap, pattern_filter *to, const catalog *catalog) {
    size_t count = to->always.count;
    const uint32_t *events = to->always.items;
    const char **texts = heap_alloc(heap, count * sizeof *texts);
    bool *is_taken = heap_alloc(heap, count * sizeof *is_taken);
    for (size_t i = 0; i < count; i++) {
        const regex *pattern = catalog_event(catalog, events[i])->clause.regex;
        slice source = regex_source(pattern);
        vector text = {0};
        text_append(heap, &text, "%s%.*s", regex_ignores_case(pattern) ? "(?i)" : "",
                    (int)source.length, source.text);
        texts[i] = text.items;
        is_taken[i] = !regex_takes_bytes(pattern) && reads_alike(source);
    }
    to->of_patterns = vectorscan_for_patterns(heap, texts, is_taken, count);
    if (!to->of_patterns)
        return;
    to->scanned = to->always;
    to->always = (vector){0};
    for (size_t i = 0; i < count; i++)
        if (!is_taken[i])
            push_number(heap, &to->always, events[i]);
}

static filtered_pattern *read_needs(heap *heap, const catalog *catalog, const vector *events,
                                    sharing *shared) {
    filtered_pattern *all = heap_alloc(heap, events->count * sizeof *all);
    for (size_t i = 0; i < events->count; i++) {
        all[i].event = ((const uint32_t *)events->items)[i];
        const regex *pattern = catalog_event(catalog, all[i].event)->clause.regex;
        if (!regex_takes_bytes(pattern) && uses(PATTERN_FILTERS))
            all[i].needs = pattern_needs(heap, regex_source(pattern), regex_ignores_case(pattern));
        for (size_t need = 0; need < all[i].needs.count; need++)
            for (size_t j = 0; j < need_at(&all[i], need)->count; j++)
                ++*count_of(heap, shared, need_at(&all[i], need)->literals[j]);
    }
    return all;
}

void pattern_filter_start(pattern_filter **filter, heap *heap, const catalog *catalog,
                          const vector *events) {
    pattern_filter *made = *filter = heap_alloc(heap, sizeof *made);
    sharing shared = {0};
    filtered_pattern *all = read_needs(heap, catalog, events, &shared);
    made->finds = heap_alloc(heap, names_count(&shared.literals) * sizeof(vector));
    for (size_t i = 0; i < events->count; i++) {
        if (all[i].needs.count)
            add_found_by(heap, made, &shared, &all[i]);
        else
            push_number(heap, &made->always, all[i].event);
    }
    if (names_count(&made->literals) >= MANY_LITERALS)
        made->of_literals = vectorscan_for_literals(heap, made->literals.slices.items,
                                                    names_count(&made->literals));
    if (made->always.count >= MANY_PATTERNS && is_on(PATTERN_FILTERS))
        scan_for_the_rest(heap, made, catalog);
}

void pattern_filter_free(pattern_filter *filter) {
    if (!filter)
        return;
    vectorscan_free(filter->of_literals);
    vectorscan_free(filter->of_patterns);
}

/* ---- Scanning ---- */

static size_t end_of_line(slice text, size_t from) {
    const char *line_feed = memchr(text.text + from, '\n', text.length - from);
    return line_feed ? (size_t)(line_feed - text.text) : text.length;
}

static int compare_hits(const void *a, const void *b) {
    uint32_t ends[] = {((const literal_hit *)a)->end, ((const literal_hit *)b)->end};
    return (ends[0] > ends[1]) - (ends[0] < ends[1]);
}

static void seek_one_by_one(heap *heap, const pattern_filter *filter, filter_room *room,
                            slice text) {
    for (uint32_t literal = 0; literal < names_count(&filter->literals); literal++) {
        slice sought = names_at(&filter->literals, literal);
        const char *end = text.text + text.length;
        for (const char *at = text.text;
             (at = find_ignoring_case(slice_between(at, end), sought));) {
            size_t after = (size_t)(at - text.text) + sought.length;
            *(literal_hit *)vector_push(heap, &room->hits, sizeof(literal_hit)) =
                (literal_hit){(uint32_t)after, literal};
            at = text.text + end_of_line(text, after);
        }
    }
    if (names_count(&filter->literals) > 1 && room->hits.count > 1)
        qsort(room->hits.items, room->hits.count, sizeof(literal_hit), compare_hits);
}

typedef struct {
    filter_room *room;
    slice text;
    size_t line_end;
} hit_collector;

/* A literal counts once in a line. It stops if there is no room. */
static bool collect_hit(void *context, uint32_t literal, size_t end) {
    hit_collector *into = context;
    filter_room *room = into->room;
    uint64_t *found_in = (uint64_t *)room->lines.items + literal;
    if (end > into->line_end) {
        into->line_end = end_of_line(into->text, end);
        room->line++;
    }
    if (*found_in != room->line)
        ((literal_hit *)room->hits.items)[room->hits.count++] =
            (literal_hit){(uint32_t)end, literal};
    *found_in = room->line;
    return room->hits.count < room->hits.capacity;
}

void filter_scan(heap *heap, const pattern_filter *filter, filter_room *room, slice text) {
    room->text = text.text;
    room->hits.count = room->next = 0;
    if (!filter->of_literals) {
        seek_one_by_one(heap, filter, room, text);
        return;
    }
    while (room->lines.count < names_count(&filter->literals))
        *(uint64_t *)vector_push(heap, &room->lines, sizeof(uint64_t)) = 0;
    do {
        vector_reserve(heap, &room->hits, sizeof(literal_hit), room->hits.count + 1);
        room->hits.count = 0;
    } while (!vectorscan_scan(heap, filter->of_literals, &room->scan, text, collect_hit,
                              &(hit_collector){room, text, 0}));
}

static bool has_one_of(slice subject, literal_set need) {
    for (size_t i = 0; i < need.count; i++)
        if (find_ignoring_case(subject, need.literals[i]))
            return true;
    return false;
}

static void select_found(heap *heap, const vector *finds, slice subject, vector *events) {
    for (size_t i = 0; i < finds->count; i++) {
        const filtered_pattern *each = ((const filtered_pattern *const *)finds->items)[i];
        size_t met = 0;
        while (met < each->needs.count && has_one_of(subject, *need_at(each, met)))
            met++;
        if (met == each->needs.count)
            push_number(heap, events, each->event);
    }
}

typedef struct {
    const uint32_t *scanned;
    vector *events;
} pattern_collector;

/* Each pattern is found at most once, and there is room for all. */
static bool collect_pattern(void *context, uint32_t found, size_t end) {
    const pattern_collector *into = context;
    (void)end;
    ((uint32_t *)into->events->items)[into->events->count++] = into->scanned[found];
    return true;
}

void filter_select(heap *heap, const pattern_filter *filter, filter_room *room, slice subject,
                   vector *events) {
    const literal_hit *hits = room->hits.items;
    size_t start = (size_t)(subject.text - room->text);
    for (; room->next < room->hits.count && hits[room->next].end <= start + subject.length;
         room->next++)
        if (hits[room->next].end > start)
            select_found(heap, &filter->finds[hits[room->next].literal], subject, events);
    for (size_t i = 0; i < filter->always.count; i++)
        push_number(heap, events, ((const uint32_t *)filter->always.items)[i]);
    if (!filter->of_patterns)
        return;
    vector_reserve(heap, events, sizeof(uint32_t), filter->scanned.count);
    vectorscan_scan(heap, filter->of_patterns, &room->scan, subject, collect_pattern,
                    &(pattern_collector){filter->scanned.items, events});
}
