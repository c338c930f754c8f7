/* The containers, beside plain arrays. */
#include "alloc/ordered.h"
#include "alloc/queue.h"
#include "alloc/table.h"
#include "alloc/trie.h"
#include "gen/random.h"
#include "tests/support.h"

enum { KEYS = 6000, STEPS = 60000 };

/* Neighbouring entries share a key, and differ in their ref. */
static entry entry_for(size_t place) {
    return (entry){(ordered_key)(place / 3) << 60,
                   (arena_ref)place,
                   {(int64_t)(place * 7919 % 1000), -(int64_t)(place * 104729 % 1000)}};
}

static bool is_asked_for(const ordered_query *query, entry checked) {
    return query->from <= checked.key && checked.key <= query->to &&
           checked.weights[0] >= query->least[0] && checked.weights[1] >= query->least[1];
}

static void assert_query(const arena *arena, const ordered *set, const bool *present,
                         random_source *random) {
    size_t first = random_below(random, KEYS);
    ordered_query query = {
        entry_for(first).key,
        entry_for(first + random_below(random, KEYS / 8)).key,
        {(int64_t)random_below(random, 1000), -(int64_t)random_below(random, 1000)},
        random_chance(random, 0.5)};
    vector found = {0};
    size_t count = 0;
    ordered_collect(arena, set, &query, &found);
    for (size_t i = 0; i < KEYS; i++) {
        size_t place = query.backward ? KEYS - 1 - i : i;
        if (!present[place] || !is_asked_for(&query, entry_for(place)))
            continue;
        assert_true(count < found.count);
        assert_int_equal(((entry *)found.items)[count++].ref, place);
    }
    assert_int_equal(count, found.count);
    vector_free(arena->heap, &found, sizeof(entry));
}

static bool keep_odd(void *present, const entry *judged) {
    return ((bool *)present)[judged->ref] = judged->ref % 2;
}

static void ordered_set_follows_an_array(void **state) {
    (void)state;
    arena arena = {.heap = program_heap()};
    ordered set = {.weight_count = 2};
    bool present[KEYS] = {false};
    random_source random = {1};
    for (size_t step = 0; step < STEPS; step++) {
        /* Random keys, then rising, falling and random ones again; the last sixth only removes. */
        size_t phase = step / (STEPS / 6);
        size_t place = phase == 1 || phase == 5 ? step % KEYS
                       : phase == 2             ? KEYS - 1 - step % KEYS
                                                : random_below(&random, KEYS);
        entry changed = entry_for(place);
        assert_int_equal(ordered_remove(&arena, &set, changed.key, changed.ref), present[place]);
        present[place] = phase < 5 && random_chance(&random, 0.7);
        if (present[place])
            ordered_insert(&arena, &set, &changed);
        if (step % 10 == 0)
            assert_query(&arena, &set, present, &random);
        if (step % 17000 == 0)
            ordered_filter(&arena, &set, keep_odd, present);
    }
    assert_true(ordered_empty(&set));
}

static bool has_odd_ref(void *unused, const queued *item) {
    (void)unused;
    return item->ref % 2;
}

static void queue_gives_the_least_first(void **state) {
    (void)state;
    queue queue = {0};
    for (uint32_t i = 0; i < 1000; i++)
        queue_push(program_heap(), &queue, (queued){i * 7919 % 1000, i * 7919 % 1000, 0});
    queue_filter(&queue, has_odd_ref, NULL);
    for (uint32_t i = 1; i < 1000; i += 2) {
        assert_int_equal(queue_least(&queue), i);
        assert_int_equal(queue_pop(&queue).ref, i);
    }
    assert_int_equal(queue_least(&queue), UINT64_MAX);
}

/* Few hashes, at both ends of the range, so that probes are long and wrap around. */
static uint32_t crowded_hash(uint32_t item) {
    return (item % 8) * 0x1000 - 0x4000;
}

static bool table_has(const table *in, uint32_t item) {
    table_probe probe = table_start(in, crowded_hash(item));
    uint32_t found = 0;
    while ((found = table_next(in, &probe)) && found != item)
        continue;
    return found;
}

static void table_survives_removal(void **state) {
    (void)state;
    enum { ITEMS = 300 };
    table table = {0};
    for (uint32_t item = 1; item <= ITEMS; item++)
        table_insert(program_heap(), &table, crowded_hash(item), item);
    for (uint32_t item = 3; item <= ITEMS; item += 3)
        table_remove(&table, crowded_hash(item), item);
    for (uint32_t item = 5; item <= ITEMS; item += 5)
        if (item % 3)
            table_remove(&table, crowded_hash(item), item);
    for (uint32_t item = 1; item <= ITEMS; item++)
        assert_int_equal(table_has(&table, item), item % 3 && item % 5);
    assert_int_equal(table.count, 160);
}

static void arena_blocks_of_every_size_stay_apart_and_are_reused(void **state) {
    (void)state;
    enum { SIZES = 30 };
    arena arena = {.heap = program_heap()};
    arena_ref refs[SIZES];
    size_t sizes[SIZES];
    for (size_t i = 0, size = 5; i < SIZES; i++, size = size * 3 / 2) {
        refs[i] = arena_alloc(&arena, sizes[i] = size);
        memset(arena_at(&arena, refs[i]), (int)i, size);
    }
    for (size_t i = 0; i < SIZES; i++) {
        const unsigned char *block = arena_at(&arena, refs[i]);
        assert_true(block[0] == i && block[sizes[i] - 1] == i);
        arena_free(&arena, refs[i], sizes[i]);
        assert_int_equal(arena_alloc(&arena, sizes[i]), refs[i]);
    }
}

static void packed_blocks_stay_apart_and_are_all_given_back(void **state) {
    (void)state;
    enum { BLOCKS = 3000 };
    budget own = {0};
    heap packed = {&own, program_heap()->escape, .packs = true};
    static unsigned char *blocks[BLOCKS];
    for (size_t i = 0; i < BLOCKS; i++) {
        blocks[i] = heap_alloc(&packed, 1 + 3 * i);
        assert_true((uintptr_t)blocks[i] % 16 == 0 && !blocks[i][3 * i]);
        memset(blocks[i], (int)i, 1 + 3 * i);
    }
    for (size_t i = 0; i < BLOCKS; i++) {
        assert_true(blocks[i][0] == i % 256 && blocks[i][3 * i] == i % 256);
        heap_free(&packed, i % 2 ? blocks[i] : NULL, 1 + 3 * i);
    }
    heap_free_all(&packed);
    assert_int_equal(own.used, 0);
}

static void trie_counts_its_keys_and_finds_their_neighbours(void **state) {
    (void)state;
    arena arena = {.heap = program_heap()};
    trie counts = {.payload_size = sizeof(uint64_t)};
    static bool present[KEYS];
    random_source random = {7};
    trie_path path;
    for (uint64_t step = 1; step <= KEYS / 2; step++) {
        size_t added = random_below(&random, KEYS), next = random_below(&random, KEYS);
        present[added] = true;
        trie_descend(&arena, &counts, (ordered_key)added << 60, true, &path);
        for (size_t i = 0; i < path.count; i++)
            path.nodes[i]->payload[0]++;
        assert_int_equal(path.nodes[0]->payload[0], step);

        bool backward = step % 2;
        ordered_key found = 0;
        bool has_one = trie_neighbour(&arena, &counts, (ordered_key)next << 60, backward, &found);
        do
            next = backward ? next - 1 : next + 1;
        while (next < KEYS && !present[next]);
        assert_int_equal(has_one, next < KEYS);
        assert_true(!has_one || found == (ordered_key)next << 60);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(ordered_set_follows_an_array),
        cmocka_unit_test(trie_counts_its_keys_and_finds_their_neighbours),
        cmocka_unit_test(packed_blocks_stay_apart_and_are_all_given_back),
        cmocka_unit_test(queue_gives_the_least_first),
        cmocka_unit_test(table_survives_removal),
        cmocka_unit_test(arena_blocks_of_every_size_stay_apart_and_are_reused)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
