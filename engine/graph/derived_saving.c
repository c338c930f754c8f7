#include "graph/derived_saving.h"

#include "graph/shard_state.h"

#include <stdlib.h>

typedef struct {
    position at;
    size_t tuple; /* its first value */
    bool is_start;
} listed_change;

static derived_store *store_in(const shard_set *all, unsigned shard, const derivation *of) {
    return &all->graphs[shard]->known.derived[of->id];
}

void shards_each_change(const shard_set *all, const derivation *of, change_visitor *visit,
                        void *context) {
    for (unsigned shard = 0; shard < all->routing->shards; shard++) {
        const derived_store *in = store_in(all, shard, of);
        for (size_t i = 0; i < in->changes.count; i++) {
            spell_change next = change_at(in, i);
            visit(context, change_position(in, next), spell_tuple(in, next.spell), next.is_start);
        }
    }
}

position shards_last_derived(const shard_set *all, const derivation *of) {
    position last = 0;
    for (unsigned shard = 0; shard < all->routing->shards; shard++)
        last = position_max(last, store_in(all, shard, of)->last);
    return last;
}

static bool is_dropped_somewhere(const shard_set *all, const derivation *of) {
    for (unsigned shard = 0; shard < all->routing->shards; shard++)
        if (store_in(all, shard, of)->is_dropped)
            return true;
    return false;
}

typedef struct {
    state_saver *to;
    size_t width;
} change_saver;

static void save_change(void *context, position at, const value *tuple, bool is_start) {
    const change_saver *by = context;
    save_row(by->to, is_start ? SAVED_START : SAVED_END, at, tuple, by->width);
}

void save_derived_changes(const shard_set *all, const derivation *of, state_saver *to) {
    if (!is_dropped_somewhere(all, of))
        shards_each_change(all, of, save_change, &(change_saver){to, of->source->width});
}

void save_derived_progress(const shard_set *all, const derivation *of, state_saver *to) {
    position last = shards_last_derived(all, of);
    if (is_dropped_somewhere(all, of))
        save_row(to, SAVED_DROPPED, 0, NULL, 0);
    else if (last)
        save_row(to, SAVED_START, last, NULL, 0);
}

void change_list_add(void *list, position at, const value *tuple, bool is_start) {
    change_list *to = list;
    *(listed_change *)vector_push(to->heap, &to->changes, sizeof(listed_change)) =
        (listed_change){at, to->values.count, is_start};
    value *kept = vector_extend(to->heap, &to->values, sizeof(value), to->width);
    for (size_t i = 0; i < to->width; i++) {
        kept[i] = tuple[i];
        if (kept[i].kind == FLOE_STRING)
            kept[i].as.text = text_pool_copy(to->heap, &to->texts, kept[i].as.text, kept[i].length);
    }
}

static int compare_changes(const void *a, const void *b) {
    const listed_change *left = a;
    const listed_change *right = b;
    return left->at != right->at ? (left->at > right->at) - (left->at < right->at)
                                 : left->is_start - right->is_start;
}

void change_list_each(change_list *list, change_visitor *visit, void *context) {
    listed_change *all = list->changes.items;
    if (!list->changes.count)
        return;
    qsort(all, list->changes.count, sizeof *all, compare_changes);
    for (const listed_change *next = all; next < all + list->changes.count; next++)
        visit(context, next->at, (const value *)list->values.items + next->tuple, next->is_start);
}

typedef struct {
    const shard_set *all;
    const derivation *of;
} change_dealer;

static void deal_change(void *context, position at, const value *tuple, bool is_start) {
    const change_dealer *by = context;
    for (shard_range to = shards_of_derived(by->all->routing, by->of, tuple); to.first < to.end;
         to.first++)
        derived_set(store_in(by->all, to.first, by->of), tuple, at, is_start);
}

void load_derived_changes(const shard_set *all, const derivation *of, change_list *loaded) {
    if (is_dropped_somewhere(all, of))
        return;
    shards_each_change(all, of, change_list_add, loaded);
    for (unsigned shard = 0; shard < all->routing->shards; shard++)
        derived_store_clear(store_in(all, shard, of));
    change_list_each(loaded, deal_change, &(change_dealer){all, of});
}

void load_derived_progress(const shard_set *all, const derivation *of, position last) {
    for (shard_range to = shards_of_derived(all->routing, of, NULL); to.first < to.end; to.first++)
        store_in(all, to.first, of)->last = last;
}

void shards_drop_shortcut(const shard_set *all, uint32_t rule) {
    for (unsigned shard = 0; shard < all->routing->shards; shard++)
        deriver_drop_shortcut(all->graphs[shard]->deriver, rule);
}
