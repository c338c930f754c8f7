#include "gen/slots.h"

#include "gen/random.h"
#include "program/program.h"

enum { MICROSECONDS = 1000000, SECONDS_AHEAD = 10 };

static uint64_t first_of(const slots *slots, uint64_t second) {
    return slots->firsts[second % SECONDS_KEPT];
}

static void plan_second(slots *slots, uint64_t second) {
    random_source source = random_start(slots->seed, ~second);
    uint64_t spread = slots->rate / 10;
    uint64_t count =
        second < slots->duration ? slots->rate - spread + random_below(&source, 2 * spread + 1) : 0;
    slots->firsts[(second + 1) % SECONDS_KEPT] = first_of(slots, second) + count;
}

void slots_start(slots *slots, uint64_t seed, uint64_t rate, uint64_t duration) {
    memset(slots, 0, sizeof *slots);
    slots->seed = seed;
    slots->rate = rate;
    slots->duration = duration;
    slots->current = NO_SLOT;
    for (uint64_t second = 0; second < SECONDS_AHEAD; second++)
        plan_second(slots, second);
    for (slots->mask = 63; slots->mask < SECONDS_AHEAD * rate;)
        slots->mask = 2 * slots->mask + 1;
    slots->bookings = heap_alloc(program_heap(), (slots->mask + 1) * sizeof(uint64_t));
    slots->booked = heap_alloc(program_heap(), (slots->mask + 1) / 8);
}

void slots_free(slots *slots) {
    heap_free(program_heap(), slots->bookings, (slots->mask + 1) * sizeof(uint64_t));
    heap_free(program_heap(), slots->booked, (slots->mask + 1) / 8);
}

static floe_time time_of(const slots *slots, uint64_t second, uint64_t slot) {
    uint64_t count = first_of(slots, second + 1) - first_of(slots, second);
    uint64_t place = slot - first_of(slots, second);
    uint64_t from = place * MICROSECONDS / count;
    random_source source = {slots->seed ^ slot << 20};
    return second * TIME_SECOND +
           (from + random_below(&source, (place + 1) * MICROSECONDS / count - from)) * 1000;
}

/* The first slot stamped at the time or later; the number of slots if there is none. */
static uint64_t slot_from(const slots *slots, floe_time time) {
    uint64_t second = time / TIME_SECOND;
    uint64_t end = first_of(slots, second + 1);
    uint64_t place = time % TIME_SECOND * (end - first_of(slots, second)) / TIME_SECOND;
    uint64_t slot = first_of(slots, second) + place - (place > 0);
    while (slot < end && time_of(slots, second, slot) < time)
        slot++;
    return slot;
}

static uint64_t *word_of(const slots *slots, uint64_t slot) {
    return &slots->booked[(slot & slots->mask) / 64];
}

bool slots_advance(slots *slots, floe_time *time, uint64_t *booking) {
    uint64_t slot = ++slots->current;
    while (slot == first_of(slots, slots->second + 1)) {
        if (slots->second + 1 >= slots->duration)
            return false;
        plan_second(slots, slots->second++ + SECONDS_AHEAD);
    }
    *time = time_of(slots, slots->second, slot);
    *booking = *word_of(slots, slot) >> slot % 64 & 1 ? slots->bookings[slot & slots->mask] : 0;
    *word_of(slots, slot) &= ~((uint64_t)1 << slot % 64);
    return true;
}

/* Looks from one slot toward another, which is left out, passing whole booked words at a step. */
static uint64_t find_free(const slots *slots, uint64_t slot, uint64_t bound) {
    bool upward = bound > slot;
    while (upward ? slot < bound : slot > bound) {
        uint64_t word = *word_of(slots, slot);
        if (!(word >> slot % 64 & 1))
            return slot;
        if (word == UINT64_MAX)
            slot = upward ? slot | 63 : slot & ~(uint64_t)63;
        slot = upward ? slot + 1 : slot - (slot > 0);
    }
    return NO_SLOT;
}

uint64_t slots_book(slots *slots, interval bounds, floe_time wished, uint64_t booking) {
    uint64_t first = time_max(slot_from(slots, bounds.low), slots->current + 1);
    uint64_t end = slot_from(slots, bounds.high + 1);
    if (first >= end)
        return NO_SLOT;
    uint64_t near = time_min(time_max(slot_from(slots, wished), first), end - 1);
    uint64_t slot = find_free(slots, near, first - 1);
    if (slot == NO_SLOT)
        slot = find_free(slots, near, end);
    if (slot != NO_SLOT) {
        *word_of(slots, slot) |= (uint64_t)1 << slot % 64;
        slots->bookings[slot & slots->mask] = booking;
    }
    return slot;
}
