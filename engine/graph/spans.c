#include "graph/spans.h"

enum { BITS_A_GROUP = 3, MANTISSA_BITS = 8 };

static unsigned bit_length(position size) {
    if (position_time(size))
        return 128 - (unsigned)__builtin_clzll(position_time(size));
    return size ? 64 - (unsigned)__builtin_clzll((uint64_t)size) : 0;
}

static unsigned magnitude_of(span range) {
    return (bit_length(range.to - range.from) + BITS_A_GROUP - 1) / BITS_A_GROUP;
}

/* The stamp holds the size's leading bits, which tell most spans that end too early without a look
 * at their blocks. */
entry span_entry(unsigned family, span range, arena_ref ref) {
    position size = range.to - range.from;
    unsigned length = bit_length(size);
    unsigned shift = length > MANTISSA_BITS ? length - MANTISSA_BITS : 0;
    return entry_of(family + magnitude_of(range), range.from, ref,
                    (uint16_t)(shift << MANTISSA_BITS | (unsigned)(size >> shift)));
}

static bool may_meet(const entry *candidate, span keys) {
    unsigned stamp = entry_stamp(candidate);
    position start = entry_key(candidate);
    return start <= keys.to &&
           (start >= keys.from ||
            (keys.from - start) >> (stamp >> MANTISSA_BITS) <= stamp % (1 << MANTISSA_BITS));
}

static uint64_t magnitudes_in(const ordered *set, unsigned family) {
    return ordered_groups_from(set, family) % ((uint64_t)1 << SPAN_GROUPS);
}

static position longest_of(unsigned magnitude) {
    unsigned length = magnitude * BITS_A_GROUP;
    return length >= 128 ? POSITION_MAX : ((position)1 << length) - 1;
}

static size_t collect(graph *graph, const ordered *set, unsigned family, uint64_t magnitudes,
                      bool mirrored, span range) {
    size_t first = graph->scratch.count;
    span keys = span_mirrored_if(mirrored, range);
    for (; magnitudes; magnitudes &= magnitudes - 1) {
        unsigned magnitude = (unsigned)__builtin_ctzll(magnitudes);
        scratch_collect(
            graph, set, family + magnitude,
            (span){keys.from - position_min(keys.from, longest_of(magnitude)), keys.to});
    }
    entry *found = graph->scratch.items;
    size_t end = first;
    for (size_t i = first; i < graph->scratch.count; i++)
        if (may_meet(&found[i], keys) &&
            spans_meet(*(const span *)arena_at(&graph->arena, entry_ref(&found[i])), range))
            found[end++] = found[i];
    graph->scratch.count = end;
    return first;
}

size_t spans_collect(graph *graph, const ordered *set, unsigned family, bool mirrored, span range) {
    return collect(graph, set, family, magnitudes_in(set, family), mirrored, range);
}

/* Cells within one timestamp count as one. */
static uint32_t cell_hash(const graph *graph, arena_ref owner, unsigned magnitude, position at) {
    floe_time cell = position_time(at | longest_of(magnitude));
    return (uint32_t)(hash_bytes(&cell, sizeof cell,
                                 graph->seed + (uint64_t)owner * SPAN_GROUPS + magnitude) >>
                      32);
}

void census_count(graph *graph, table *census, arena_ref owner, span range, int change) {
    uint32_t first = cell_hash(graph, owner, magnitude_of(range), range.from);
    uint32_t last = cell_hash(graph, owner, magnitude_of(range), range.to);
    table_count(graph->arena.heap, census, first, change);
    if (last != first)
        table_count(graph->arena.heap, census, last, change);
}

size_t census_collect(graph *graph, const table *census, arena_ref owner, unsigned family,
                      position at) {
    const ordered *set = entries_at(graph, owner);
    uint64_t magnitudes = magnitudes_in(set, family);
    for (uint64_t rest = magnitudes; rest; rest &= rest - 1)
        if (!table_may_have(census, cell_hash(graph, owner, (unsigned)__builtin_ctzll(rest), at)))
            magnitudes &= ~(rest & -rest);
    return collect(graph, set, family, magnitudes, false, (span){at, at});
}
