#include "monitor/state/old_verdicts.h"

#include "monitor/delivery.h"

#include <stdlib.h>

struct old_rule {
    const char *name;
    size_t width;
    const char **names;
};

typedef struct {
    const old_rule *rule;
    position at;
    size_t order;
    uint8_t *packed;
    size_t size;
} old_verdict;

static bool is_in_name(char byte) {
    return is_letter(byte) || is_digit(byte) || byte == '_' || byte == '\'' || byte & 0x80;
}

/* A state has only hashes of the variables' names, but the rule's words have the names. */
static const char *name_with_meaning(heap *heap, slice words, meaning wanted) {
    enum { MOST_NAMESAKES = 8 };
    for (size_t at = 0, length = 0; at < words.length; at += length + 1) {
        for (length = 0; at + length < words.length && is_in_name(words.text[at + length]);)
            length++;
        char *name = heap_text(heap, words.text + at, length);
        for (uint64_t namesakes = 0; namesakes < MOST_NAMESAKES; namesakes++)
            if (meaning_of_word(name, namesakes) == wanted)
                return name;
        heap_free(heap, name, length + 1);
    }
    return "_";
}

const old_rule *old_rule_of(floe_monitor *monitor, const rule_outline *saved, shape values) {
    heap *heap = &monitor->heap;
    old_rule *made = heap_alloc(heap, sizeof *made);
    *made = (old_rule){heap_text(heap, saved->name.text, saved->name.length), values.width,
                       heap_alloc(heap, values.width * sizeof(char *))};
    for (size_t i = 0; i < values.width; i++)
        made->names[i] = name_with_meaning(heap, saved->identity, values.columns[i]);
    return made;
}

void old_verdict_keep(floe_monitor *monitor, const old_rule *of, position at, const value *values) {
    old_verdict kept = {of, at, monitor->old_verdicts.count,
                        .size = values_packed_size(values, of->width)};
    kept.packed = heap_alloc(&monitor->heap, kept.size);
    values_pack(kept.packed, values, of->width);
    *(old_verdict *)vector_push(&monitor->heap, &monitor->old_verdicts, sizeof kept) = kept;
}

static int compare_old_verdicts(const void *a, const void *b) {
    const old_verdict *left = a;
    const old_verdict *right = b;
    if (left->at != right->at)
        return left->at < right->at ? -1 : 1;
    return (left->order > right->order) - (left->order < right->order);
}

static void count_undecided(floe_monitor *monitor, const char *name) {
    for (size_t rule = 0; floe_rule_name(monitor->rules, rule); rule++) {
        if (strcmp(floe_rule_name(monitor->rules, rule), name) != 0)
            continue;
        monitor->tallies[rule].counts[FLOE_UNDECIDED]++;
        monitor->tallies[rule].of_old_rule++;
    }
}

void old_verdicts_deliver(floe_monitor *monitor) {
    vector kept = monitor->old_verdicts;
    const old_verdict *all = kept.items;
    monitor->old_verdicts = (vector){0};
    monitor->deliver_first = NULL;
    qsort(kept.items, kept.count, sizeof *all, compare_old_verdicts);
    for (const old_verdict *each = all; each < all + kept.count; each++) {
        count_undecided(monitor, each->rule->name);
        values_unpack(each->packed, monitor->values, each->rule->width);
        deliver_to_callback(monitor,
                            &(floe_verdict){.rule = each->rule->name,
                                            .truth = FLOE_UNDECIDED,
                                            .is_dated = monitor->is_dated,
                                            .time = position_time(each->at),
                                            .source = monitor_source_at(monitor, each->at),
                                            .seq = monitor_seq_at(monitor, each->at),
                                            .at = monitor->earlier_messages + monitor->messages,
                                            .value_count = each->rule->width,
                                            .names = each->rule->names,
                                            .values = monitor->values});
        heap_free(&monitor->heap, each->packed, each->size);
    }
    vector_free(&monitor->heap, &kept, sizeof *all);
}
