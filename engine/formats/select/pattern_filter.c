#include "formats/select/pattern_filter.h"

#include "formats/bytes/scan.h"
#include "formats/select/literals.h"
#include "tuning/tuning.h"

enum { MANY_PATTERNS = 4, MOST_OTHER_NEEDS = 3, MOST_GATES = 3, WIDEST_GATE = 6 };

typedef struct {
    uint32_t event;
    vector needs; /* literal_set: once it is found by one, the others */
} filtered_pattern;

struct pattern_filter {
    name_set literals;
    vector *finds; /* by literal: const filtered_pattern * */
    literal_finder finder;
    size_t gate_count;
    name_set gate_literals[MOST_GATES];
    literal_finder gates[MOST_GATES];
    vector always; /* uint32_t: events */
};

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

static bool has_need(const filtered_pattern *of, literal_set wanted) {
    for (size_t i = 0; i < of->needs.count; i++) {
        literal_set each = *need_at(of, i);
        size_t same = 0;
        while (each.count == wanted.count && same < each.count &&
               slice_equal(each.literals[same], wanted.literals[same]))
            same++;
        if (same == wanted.count)
            return true;
    }
    return false;
}

static void find_gates(heap *heap, pattern_filter *made, const filtered_pattern *all,
                       size_t count) {
    const filtered_pattern *first = all;
    while (first < all + count && !first->needs.count)
        first++;
    for (size_t i = 0; count >= MANY_PATTERNS && first < all + count && i < first->needs.count;
         i++) {
        literal_set need = *need_at(first, i);
        bool is_shared = made->gate_count < MOST_GATES && need.count <= WIDEST_GATE && is_on(GATES);
        for (const filtered_pattern *each = first; is_shared && each < all + count; each++)
            is_shared = !each->needs.count || has_need(each, need);
        if (!is_shared)
            continue;
        name_set *literals = &made->gate_literals[made->gate_count];
        for (size_t j = 0; j < need.count; j++)
            names_add(heap, literals, need.literals[j]);
        literal_finder_start(&made->gates[made->gate_count++], heap, literals);
    }
}

void pattern_filter_start(pattern_filter **filter, heap *heap, const catalog *catalog,
                          const vector *events) {
    pattern_filter *made = *filter = heap_alloc(heap, sizeof *made);
    sharing shared = {0};
    filtered_pattern *all = read_needs(heap, catalog, events, &shared);
    find_gates(heap, made, all, events->count);
    made->finds = heap_alloc(heap, names_count(&shared.literals) * sizeof(vector));
    for (size_t i = 0; i < events->count; i++) {
        if (all[i].needs.count)
            add_found_by(heap, made, &shared, &all[i]);
        else
            push_number(heap, &made->always, all[i].event);
    }
    literal_finder_start(&made->finder, heap, &made->literals);
}

void pattern_filter_free(pattern_filter *filter) {
    if (!filter)
        return;
    literal_finder_stop(&filter->finder);
}

void filter_room_free(filter_room *room) {
    scan_room_free(&room->found.scan);
    scan_room_free(&room->in_line.scan);
}

/* ---- Scanning ---- */

/* Returns whether it has found a gate in few enough lines. */
static bool try_gate(heap *heap, const pattern_filter *filter, filter_room *room, slice text) {
    enum { BYTES_FOR_A_HIT = 512, REST = 64 };
    if (!filter->gate_count || text.length < threshold_of(GATED_BYTES) ||
        (room->rest && room->rest--))
        return false;
    find_literals(heap, &filter->gates[room->gate % filter->gate_count], &room->found, text);
    if (room->found.hits.count <= 1 + text.length / BYTES_FOR_A_HIT)
        return uses(GATES);
    room->rest = ++room->gate % filter->gate_count ? 0 : REST;
    return false;
}

void filter_scan(heap *heap, const pattern_filter *filter, filter_room *room, slice text) {
    room->text = text.text;
    room->next = 0;
    room->selects_always = filter->always.count;
    room->is_gated = try_gate(heap, filter, room, text);
    if (!room->is_gated)
        find_literals(heap, &filter->finder, &room->found, text);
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

void filter_select(heap *heap, const pattern_filter *filter, filter_room *room, slice subject,
                   vector *events) {
    const literal_hit *hits = room->found.hits.items;
    size_t start = (size_t)(subject.text - room->text);
    bool has_passed_gate = false;
    for (; room->next < room->found.hits.count && hits[room->next].end <= start + subject.length;
         room->next++) {
        if (hits[room->next].end > start && !room->is_gated)
            select_found(heap, &filter->finds[hits[room->next].literal], subject, events);
        has_passed_gate |= hits[room->next].end > start && room->is_gated;
    }
    if (has_passed_gate) {
        find_literals(heap, &filter->finder, &room->in_line, subject);
        hits = room->in_line.hits.items;
        for (size_t i = 0; i < room->in_line.hits.count; i++)
            select_found(heap, &filter->finds[hits[i].literal], subject, events);
    }
    for (size_t i = 0; i < filter->always.count; i++)
        push_number(heap, events, ((const uint32_t *)filter->always.items)[i]);
}
