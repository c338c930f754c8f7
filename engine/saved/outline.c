#include "saved/outline.h"

#include "base/limits.h"

void save_outline(saver *to, const outline *saved) {
    const source_outline *sources = saved->sources.items;
    const rule_outline *rules = saved->rules.items;
    for (size_t i = 0; i < SAVED_NUMBERS; i++)
        save_number(to, saved->numbers[i]);
    save_text(to, saved->time_zone);
    save_number(to, saved->sources.count);
    for (size_t i = 0; i < saved->sources.count; i++) {
        save_text(to, sources[i].name);
        save_number(to, sources[i].highest);
        save_number(to, sources[i].gaps);
        save_number(to, sources[i].has_left);
    }
    save_number(to, saved->rules.count);
    for (size_t i = 0; i < saved->rules.count; i++) {
        save_text(to, rules[i].name);
        save_text(to, rules[i].identity);
        for (size_t truth = 0; truth < 3; truth++)
            save_number(to, rules[i].counts[truth]);
        save_record_end(to);
    }
}

static slice load_copy(loader *from, heap *heap) {
    slice text = load_text(from);
    return (slice){heap_text(heap, text.text, text.length), text.length};
}

outline load_outline(loader *from, heap *heap) {
    outline loaded = {0};
    for (size_t i = 0; i < SAVED_NUMBERS; i++)
        loaded.numbers[i] = load_number(from);
    load_require(from, loaded.numbers[SAVED_PARTITION] < loaded.numbers[SAVED_PARTITIONS] &&
                           loaded.numbers[SAVED_PARTITIONS] <= MAX_PARTITIONS &&
                           loaded.numbers[SAVED_TIME_UNIT] &&
                           loaded.numbers[SAVED_LATEST] < TIME_INFINITE);
    loaded.time_zone = load_copy(from, heap);
    for (uint64_t count = load_below(from, MAX_ADMITTED_SOURCES + 1); count; count--) {
        source_outline *added = vector_push(heap, &loaded.sources, sizeof *added);
        added->name = load_copy(from, heap);
        added->highest = load_number(from);
        added->gaps = load_number(from);
        added->has_left = load_flag(from);
        load_require(from, loaded.sources.count == 1 ||
                               strcmp(added[-1].name.text, added->name.text) < 0);
    }
    for (uint64_t count = load_below(from, MAX_RULES + 1); count; count--) {
        rule_outline *added = vector_push(heap, &loaded.rules, sizeof *added);
        added->name = load_copy(from, heap);
        added->identity = load_copy(from, heap);
        for (size_t truth = 0; truth < 3; truth++)
            added->counts[truth] = load_number(from);
    }
    return loaded;
}
