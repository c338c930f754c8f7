/* Finding how late a file's messages are, from their timestamps alone.
 *
 * The file is cut into ranges of whole lines, which any threads skim. A range tells its own
 * greatest delay, its newest and its oldest timestamp, and that is enough to join it to the one
 * before.
 *
 * A skimmer may take a bad message for a good one, which can only make the delay greater. So the
 * two lines that give the delay are then read in full, and if both are good, it is exact. Whatever
 * else is out of the ordinary makes the result *void*, and the file is surveyed message by message.
 */
#ifndef FLOE_SURVEY_SKIM_H
#define FLOE_SURVEY_SKIM_H

#include "formats/readers/formats.h"

typedef struct {
    floe_time time;
    uint64_t offset; /* in the file */
    uint32_t length;
} skimmed_line;

/* All zero is that of no lines. */
typedef struct {
    bool has_lines, is_void;
    bool lacks_years; /* so timestamps count from a year's start */
    floe_time delay, longest_step;
    skimmed_line newest, oldest;
    skimmed_line early, late; /* whose distance is the delay */
} skimmed_range;

/* How a file is to be skimmed, as its first messages have shown. */
typedef struct {
    const schema *schema;
    budget *budget;
    text_part how;
    uint64_t start;  /* of its first message */
    slice forbidden; /* a text that could name a source; or none */
} skim_plan;

/* One thread's room. */
typedef struct skimmer skimmer;

/* Returns NULL without memory. */
skimmer *skimmer_new(const skim_plan *plan);
void skimmer_free(skimmer *freed);
/* Adds whole lines, which are padded and start at `offset`, to a range that they follow. */
void skimmer_take(skimmer *own, slice lines, uint64_t offset, skimmed_range *into);
/* Whether the padded line is a good message, with that timestamp. */
bool skimmer_confirms(skimmer *own, slice line, floe_time time);

void skimmed_join(skimmed_range *first, const skimmed_range *next);
/* For a whole file: whether its delay holds, once its two lines are confirmed. */
bool skimmed_is_sound(const skim_plan *plan, const skimmed_range *whole);

#endif
