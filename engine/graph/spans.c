#include "graph/spans.h"

enum { BITS_A_GROUP = 3, MANTISSA_BITS = 8 };

static unsigned bit_length(position size) {
    if (position_time(size))
        return 128 - (unsigned)__builtin_clzll(position_time(size));
    return size ? 64 - (unsigned)__builtin_clzll((uint64_t)size) : 0;
}

/* The stamp holds the size's leading bits, which tell most spans that end too early without a look
 * at their blocks. */
entry span_entry(unsigned family, span range, arena_ref ref) {
    position size = range.to - range.from;
    unsigned length = bit_length(size);
    unsigned shift = length > MANTISSA_BITS ? length - MANTISSA_BITS : 0;
    return entry_of(family + (length + BITS_A_GROUP - 1) / BITS_A_GROUP, range.from, ref,
                    (uint16_t)(shift << MANTISSA_BITS | (unsigned)(size >> shift)));
}

static bool may_meet(const entry *candidate, span keys) {
    unsigned stamp = entry_stamp(candidate);
    position start = entry_key(candidate);
    return start <= keys.to &&
           (start >= keys.from ||
            (keys.from - start) >> (stamp >> MANTISSA_BITS) <= stamp % (1 << MANTISSA_BITS));
}

static void collect_candidates(graph *graph, const ordered *set, unsigned family, span keys) {
    for (uint64_t rest = ordered_groups_from(set, family) % ((uint64_t)1 << SPAN_GROUPS); rest;
         rest &= rest - 1) {
        unsigned magnitude = (unsigned)__builtin_ctzll(rest);
        unsigned length = magnitude * BITS_A_GROUP;
        position longest = length >= 128 ? POSITION_MAX : ((position)1 << length) - 1;
        scratch_collect(graph, set, family + magnitude,
                        (span){keys.from - position_min(keys.from, longest), keys.to});
    }
}

size_t spans_collect(graph *graph, const ordered *set, unsigned family, bool mirrored, span range) {
    size_t first = graph->scratch.count;
    span keys = span_mirrored_if(mirrored, range);
    collect_candidates(graph, set, family, keys);
    entry *found = graph->scratch.items;
    size_t end = first;
    for (size_t i = first; i < graph->scratch.count; i++)
        if (may_meet(&found[i], keys) &&
            spans_meet(*(const span *)arena_at(&graph->arena, entry_ref(&found[i])), range))
            found[end++] = found[i];
    graph->scratch.count = end;
    return first;
}
