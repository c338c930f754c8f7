/* SplitMix64: the same numbers from the same seed, everywhere. */
#ifndef FLOE_GEN_RANDOM_H
#define FLOE_GEN_RANDOM_H

#include <math.h>
#include <stdbool.h>
#include <stdint.h>

typedef struct {
    uint64_t state;
} random_source;

static inline uint64_t random_next(random_source *source) {
    uint64_t mixed = source->state += 0x9e3779b97f4a7c15;
    mixed = (mixed ^ mixed >> 30) * 0xbf58476d1ce4e5b9;
    mixed = (mixed ^ mixed >> 27) * 0x94d049bb133111eb;
    return mixed ^ mixed >> 31;
}

/* One of many independent sources of a seed. */
static inline random_source random_start(uint64_t seed, uint64_t purpose) {
    random_source mixer = {seed};
    mixer.state = random_next(&mixer) ^ purpose;
    return (random_source){random_next(&mixer)};
}

static inline uint64_t random_below(random_source *source, uint64_t bound) {
    __extension__ typedef unsigned __int128 product;
    return (uint64_t)((product)random_next(source) * bound >> 64);
}

/* From 0 up to 1. */
static inline double random_share(random_source *source) {
    return (double)(random_next(source) >> 11) * 0x1p-53;
}

static inline bool random_chance(random_source *source, double probability) {
    return random_share(source) < probability;
}

static inline double random_normal(random_source *source) {
    double radius = sqrt(-2 * log(1 - random_share(source)));
    return radius * cos(2 * M_PI * random_share(source));
}

#endif
