#include "slicing/header.h"

#include "base/limits.h"

static void save_list(saver *to, const vector *numbers) {
    save_number(to, numbers->count);
    for (size_t i = 0; i < numbers->count; i++)
        save_number(to, ((const uint32_t *)numbers->items)[i]);
}

void header_save(saver *to, const slice_header *saved) {
    save_number(to, saved->partition.count);
    save_number(to, saved->partition.index);
    save_text(to, saved->router);
    for (sliced_setting each = 0; each < SLICED_SETTINGS; each++)
        save_number(to, saved->settings[each]);
    save_text(to, saved->time_zone);
    save_number(to, names_count(&saved->sources));
    for (size_t i = 0; i < names_count(&saved->sources); i++)
        save_text(to, names_at(&saved->sources, i));
    save_number(to, saved->events.count);
    for (size_t i = 0; i < saved->events.count; i++) {
        const sliced_event *each = header_event(saved, i);
        save_text(to, each->name);
        save_number(to, each->field_count);
        save_number(to, each->declaration);
        save_number(to, each->cut.is_for_all);
        save_list(to, &each->cut.fields);
        save_list(to, &each->cut.partitions);
    }
}

slice load_name(loader *from) {
    slice name = load_text(from);
    load_require(from, !memchr(name.text, '\0', name.length));
    return name;
}

static slice keep_name(loader *from, heap *heap) {
    slice name = load_name(from);
    return (slice){heap_text(heap, name.text, name.length), name.length};
}

static vector load_list(loader *from, heap *heap, uint32_t bound) {
    vector numbers = {0};
    for (uint64_t left = load_below(from, (uint64_t)bound + 1); left; left--)
        *(uint32_t *)vector_push(heap, &numbers, sizeof bound) = (uint32_t)load_below(from, bound);
    return numbers;
}

static sliced_event load_event(loader *from, heap *heap, uint32_t partitions) {
    sliced_event loaded = {.name = keep_name(from, heap)};
    loaded.field_count = (uint32_t)load_below(from, MAX_FIELDS + 1);
    loaded.declaration = load_number(from);
    loaded.cut.is_for_all = load_flag(from);
    loaded.cut.fields = load_list(from, heap, loaded.field_count);
    loaded.cut.partitions = load_list(from, heap, partitions);
    return loaded;
}

slice_header header_load(loader *from, heap *heap) {
    slice_header loaded = {.partition.count = (uint32_t)load_below(from, MAX_PARTITIONS + 1)};
    loaded.partition.index = (uint32_t)load_below(from, loaded.partition.count);
    loaded.router = keep_name(from, heap);
    for (sliced_setting each = 0; each < SLICED_SETTINGS; each++)
        loaded.settings[each] = load_number(from);
    loaded.time_zone = keep_name(from, heap);
    for (uint64_t left = load_below(from, MAX_ADMITTED_SOURCES + 1); left; left--)
        names_add(heap, &loaded.sources, load_name(from));
    for (uint64_t left = load_number(from); left; left--) {
        sliced_event added = load_event(from, heap, loaded.partition.count);
        *(sliced_event *)vector_push(heap, &loaded.events, sizeof added) = added;
    }
    return loaded;
}
