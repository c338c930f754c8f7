#include "cli/testing/pairing.h"

typedef struct {
    const inquiry *found;
    floe_time unit;
    const expectation **by_verdict;
    bool *is_tried; /* by verdict */
} path_search;

static bool fits(const path_search *by, const expectation *line, size_t verdict) {
    const floe_verdict *given = &explanation_at(by->found, verdict)->verdict;
    return given->truth == line->truth && expectation_is_about(line, given, by->unit);
}

/* Takes a free verdict, or else one whose line can take another. */
static bool find_verdict_for(const path_search *by, const expectation *line) {
    size_t count = by->found->explanations.count;
    for (size_t step = 0; step < 2 * count; step++) {
        size_t verdict = step % count;
        const expectation *holder = by->by_verdict[verdict];
        if ((holder && step < count) || by->is_tried[verdict] || !fits(by, line, verdict))
            continue;
        by->is_tried[verdict] = true;
        if (!holder || find_verdict_for(by, holder)) {
            by->by_verdict[verdict] = line;
            return true;
        }
    }
    return false;
}

pairing pair_verdicts(const test_case *test, const inquiry *found, floe_time unit) {
    size_t count = found->explanations.count;
    pairing made = {heap_alloc(program_heap(), count * sizeof(expectation *)),
                    heap_alloc(program_heap(), test->expectations.count)};
    path_search search = {found, unit, made.by_verdict, heap_alloc(program_heap(), count)};
    for (size_t i = 0; i < test->expectations.count; i++) {
        memset(search.is_tried, false, count);
        made.is_met[i] =
            find_verdict_for(&search, (const expectation *)test->expectations.items + i);
    }
    return made;
}
