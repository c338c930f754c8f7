/* The containers, beside plain arrays. */
#include "alloc/ordered.h"
#include "alloc/table.h"
#include "gen/random.h"
#include "tests/support.h"

enum { KEYS = 6000, STEPS = 60000 };

static void assert_neighbours(const arena *arena, const ordered *set, const bool *present,
                              size_t key) {
    size_t above = key;
    size_t below = key;
    while (above < KEYS && !present[above])
        above++;
    while (below < KEYS && !present[below])
        below--;
    const entry *first = ordered_first(arena, set, 2, (ordered_key)key << 60);
    const entry *last = ordered_last(arena, set, 2, (ordered_key)key << 60);
    assert_int_equal(first ? entry_ref(first) : KEYS, above);
    assert_int_equal(last ? entry_ref(last) : SIZE_MAX, below);
}

static void ordered_set_follows_an_array(void **state) {
    (void)state;
    arena arena = {.heap = program_heap()};
    ordered set = {0};
    bool present[KEYS] = {false};
    size_t count = 0;
    random_source random = {1};
    ordered_insert(&arena, &set, entry_of(1, ORDERED_KEY_MAX, 0, 0));
    ordered_insert(&arena, &set, entry_of(3, 0, 0, 0));
    for (size_t step = 0; step < STEPS; step++) {
        /* Random keys, then rising, falling and random ones again; the last sixth only removes. */
        size_t phase = step / (STEPS / 6);
        size_t key = phase == 1 || phase == 5 ? step % KEYS
                     : phase == 2             ? KEYS - 1 - step % KEYS
                                              : random_below(&random, KEYS);
        entry changed = entry_of(2, (ordered_key)key << 60, (arena_ref)key, 7);
        assert_int_equal(ordered_remove(&arena, &set, changed), present[key]);
        count -= present[key];
        present[key] = phase < 5 && random_chance(&random, 0.7);
        count += present[key];
        if (present[key])
            ordered_insert(&arena, &set, changed);
        assert_neighbours(&arena, &set, present, random_below(&random, KEYS));
        assert_int_equal(ordered_groups_from(&set, 1), count ? 7 : 5);
        if (step % 5000 == 0) {
            vector all = {0};
            ordered_collect(&arena, &set, 2, 0, ORDERED_KEY_MAX, &all);
            assert_int_equal(all.count, count);
        }
    }
    assert_true(ordered_remove(&arena, &set, entry_of(1, ORDERED_KEY_MAX, 0, 0)));
    assert_true(ordered_remove(&arena, &set, entry_of(3, 0, 0, 0)));
    assert_true(ordered_empty(&set));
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

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(ordered_set_follows_an_array), cmocka_unit_test(table_survives_removal),
        cmocka_unit_test(arena_blocks_of_every_size_stay_apart_and_are_reused)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
