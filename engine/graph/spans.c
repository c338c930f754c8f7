#include "graph/spans.h"

static unsigned bit_length(position size) {
    if (position_time(size))
        return 128 - (unsigned)__builtin_clzll(position_time(size));
    return size ? 64 - (unsigned)__builtin_clzll((uint64_t)size) : 0;
}

entry span_entry(unsigned family, span range, arena_ref ref) {
    return entry_of(family + bit_length(range.to - range.from), range.from, ref, 0);
}

size_t spans_collect(graph *graph, const ordered *set, unsigned family, bool mirrored, span range) {
    size_t first = graph->scratch.count;
    span keys = span_mirrored_if(mirrored, range);
    const entry *next = ordered_ceiling(&graph->arena, set, entry_of(family, 0, 0, 0));
    while (next && entry_group(next) < family + SPAN_GROUPS) {
        unsigned group = entry_group(next);
        position longest = group == family ? 0 : POSITION_MAX >> (128 - (group - family));
        if (entry_key(next) <= keys.to)
            scratch_collect(graph, set, group,
                            (span){keys.from - position_min(keys.from, longest), keys.to});
        next = ordered_ceiling(&graph->arena, set, entry_of(group + 1, 0, 0, 0));
    }
    entry *found = graph->scratch.items;
    size_t end = first;
    for (size_t i = first; i < graph->scratch.count; i++)
        if (spans_meet(*(const span *)arena_at(&graph->arena, entry_ref(&found[i])), range))
            found[end++] = found[i];
    graph->scratch.count = end;
    return first;
}
