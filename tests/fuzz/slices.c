/* A worker on any bytes. Their checksums are made right first, or few would get past those. */
#include "monitor/slices/slices.h"
#include "tests/fuzz/targets.h"

#include <stdlib.h>

/* The seeds were cut for these. Operators run the first three. */
static const char rules_text[] = "event p(a) event q(a, b) event r\n"
                                 "rule one: p(x) IMPLIES EVENTUALLY[0,3] q(x, _)\n"
                                 "rule two: FREEZE x = b IN q(_, x) IMPLIES NOT ONCE(0,2] q(_, x)\n"
                                 "rule three: q(x, y) IMPLIES SUM(z PAST[0,4]: q(x, z)) < 9\n"
                                 "rule four: r IMPLIES NEXT EXISTS x. p(x)\n";

static void mend_checksums(char *bytes, size_t size) {
    uint64_t header = 0;
    uint64_t record = 0;
    for (size_t at = SLICE_START_SIZE; at + FRAME_HEAD_SIZE + FRAME_TAIL_SIZE < size;) {
        uint32_t length = 0;
        memcpy(&length, bytes + at, sizeof length);
        length = (uint32_t)size_min(le32toh(length), size - at - FRAME_HEAD_SIZE - FRAME_TAIL_SIZE);
        memcpy(bytes + at, &(uint64_t){checked_word(length)}, FRAME_HEAD_SIZE);
        char *payload = bytes + at + FRAME_HEAD_SIZE;
        uint64_t seed = *payload <= FRAME_RECORD ? 0
                        : *payload == FRAME_ROWS ? header ^ record
                                                 : header;
        uint64_t checksum = hash_bytes(payload, length, seed);
        header = *payload == FRAME_HEADER ? checksum : header;
        record = *payload == FRAME_RECORD ? checksum : record;
        memcpy(payload + length, &(uint64_t){htole64(checksum)}, FRAME_TAIL_SIZE);
        at += FRAME_HEAD_SIZE + length + FRAME_TAIL_SIZE;
    }
}

static void work(floe_monitor *monitor, slice_reader *from) {
    monitor_name_sources_of(monitor, from);
    for (slice_step step = monitor_accepts_slice(monitor, from) ? SLICE_HAS_HEADER
                                                                : SLICE_IS_REFUSED;
         step != SLICE_IS_REFUSED && step != SLICE_HAS_ENDED; step = slice_reader_next(from)) {
        if (step == SLICE_NEEDS_BYTES)
            slice_reader_cut_off(from);
        if (step == SLICE_HAS_BLOCK)
            monitor_push_block(monitor, from, from->block.count);
        if (step == SLICE_HAS_CLOCK)
            monitor_push_clock(monitor, from, from->clock.delay);
    }
    floe_finish(monitor);
}

/* The input's length picks the rules and the verdicts. */
bool fuzz_slice(slice input, floe_options *options, floe_verdict_callback on_verdict,
                void *context) {
    budget memory = {.limit = 64 << 20};
    slice_reader from = {&memory, .name = "slice"};
    char *bytes = malloc(input.length + 1);
    if (!bytes)
        abort();
    memcpy(bytes, input.length ? input.text : "", input.length);
    if (input.length % 16)
        mend_checksums(bytes, input.length);
    slice_reader_write(&from, (slice){bytes, input.length});
    floe_options_set(options, "max-memory", "256M", NULL);
    floe_options_set(options, "verdicts", input.length % 3 ? "violations" : "all", NULL);
    if (input.length % 5)
        floe_options_set(options, "rule", "one,two,three", NULL);
    options_make_worker(options);
    floe_rules *rules = NULL;
    floe_monitor *monitor = NULL;
    if (slice_reader_next(&from) == SLICE_HAS_HEADER &&
        options_follow_routers(options, &from, 1, NULL) == FLOE_OK &&
        floe_rules_compile("rules", rules_text, strlen(rules_text), options, &rules, NULL) ==
            FLOE_OK &&
        floe_monitor_new(rules, options, &monitor, NULL) == FLOE_OK) {
        floe_on_verdict(monitor, on_verdict, context);
        work(monitor, &from);
    }
    bool is_explained = slice_reader_next(&from) != SLICE_IS_REFUSED || *from.cause;
    floe_monitor_free(monitor);
    floe_rules_free(rules);
    slice_reader_stop(&from);
    free(bytes);
    return is_explained && !memory.used;
}
