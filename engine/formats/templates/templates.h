/* Reading lines that differ from an earlier one only in their numbers.
 *
 *   line       @12.5 [s1:17] trans(7,41,2600)
 *   skeleton   @0.0 [s1:0] trans(0,0,0)
 *   layout     @##.# [s1:##] trans(#,##,####)
 *
 * A *number* is a run of digits that follows no letter, and a line's *skeleton* has a 0 for each.
 * A log has few skeletons. When a format's own reader has read a line, it says what each number
 * meant; that is a *template*. A *layout* is a template with a length for each number, and so knows
 * where every digit stands. A few vector instructions find a line's layout, check that it fits and
 * convert its numbers, with no branch on the line's event or on the lengths of its numbers.
 *
 * This needs AVX2, which is looked for at run time. Without that, and for lines that no template
 * fits, the format's own reader does all the work.
 *
 *   while templates_pay:
 *       templates_read; read one line; templates_add, if there is a `missed` skeleton */
#ifndef FLOE_FORMATS_TEMPLATES_TEMPLATES_H
#define FLOE_FORMATS_TEMPLATES_TEMPLATES_H

#include "eval/facts.h"
#include "formats/message.h"

enum {
    SKELETON_SIZE = 64, /* also of the longest line */
    TEMPLATE_FACTS = 4,
    TEMPLATE_VALUES = 8,
    MOST_TEMPLATES = 64,
    MOST_LAYOUTS = 255,
    LAYOUT_SLOT_BITS = 12
};

typedef struct {
    char text[SKELETON_SIZE]; /* with its line feed, and zeros after that */
    uint64_t numbers;         /* a bit for each place in the text that stands for one */
    uint32_t length;          /* 0 if there is no skeleton */
} skeleton;

/* How many numbers come before that place in the text; so also which number stands there. */
static inline uint8_t numbers_before(const skeleton *in, const char *place) {
    size_t offset = (size_t)(place - in->text);
    return (uint8_t)__builtin_popcountll(
        offset < SKELETON_SIZE ? in->numbers & (((uint64_t)1 << offset) - 1) : in->numbers);
}

static inline bool has_numbers(const skeleton *in, slice part) {
    return part.length &&
           numbers_before(in, part.text + part.length) != numbers_before(in, part.text);
}

/* In place of a number: no fraction, no message's number, or NULL. */
enum { NO_NUMBER = SKELETON_SIZE / 2 };

/* Which of a line's numbers is what. Those that it does not name are ignored. */
typedef struct {
    uint8_t whole, fraction, seq;
    uint8_t values[TEMPLATE_VALUES];
    uint8_t width, fact_count; /* the first is of all facts together */
    bool may_go_on;            /* in the next line, unless that starts with @ */
    uint16_t source;
    fact facts[TEMPLATE_FACTS]; /* their values count from the line's first */
} line_meaning;

/* Four runs of up to eight digits. Each is the word at its start, shifted left by so many bits. */
typedef struct {
    uint8_t starts[4], shifts[4];
} digit_runs;

/* Four numbers: their last eight digits, and those before. */
typedef struct {
    digit_runs low, high;
} number_runs;

enum { RUN_WHOLE, RUN_FRACTION, RUN_SEQ };

typedef struct {
    /* A line fits if each byte exceeds the first by no more than the second. */
    _Alignas(32) uint8_t least[SKELETON_SIZE];
    uint8_t leeway[SKELETON_SIZE];
    fact facts[TEMPLATE_FACTS];
    number_runs stamp;
    /* In each four, the second and the third have changed places. */
    number_runs values[TEMPLATE_VALUES / 4];
    uint8_t kinds[TEMPLATE_VALUES];
    uint64_t absent_seq;    /* FLOE_UNNUMBERED, or 0 if there is a number */
    uint32_t fraction_unit; /* in billionths */
    uint32_t fact_count, length;
    uint16_t source;
    uint8_t width;
    bool has_long_stamp, has_long_values; /* some number has more than eight digits */
} line_layout;

/* For one stretch of text, in which the format, the sources and the columns stay as they are. */
typedef struct {
    heap *heap;
    vector *messages, *facts, *values;
    const char *text; /* that offsets count from */
    floe_time unit;

    bool is_usable;
    size_t hits, misses;
    skeleton missed; /* of the line that templates_read has stopped at, if a template could help */
    size_t count, layout_count;
    uint32_t hashes[MOST_TEMPLATES];
    char skeletons[MOST_TEMPLATES][SKELETON_SIZE];
    line_meaning meanings[MOST_TEMPLATES];
    uint8_t slots[1 << LAYOUT_SLOT_BITS]; /* a layout's place plus one, by the hash of its line */
    line_layout layouts[MOST_LAYOUTS];
} template_set;

/* Empties the set, but for its first group of fields, for that many bytes of text. */
void templates_start(template_set *set, size_t length);
/* False once too many lines have not fitted. */
bool templates_pay(const template_set *set);
/* Reads lines from `at` on, and returns where the first that it leaves starts, or `end`. */
const char *templates_read(template_set *set, const char *at, const char *end);
/* For the `missed` skeleton. */
void templates_add(template_set *set, const line_meaning *meaning);

/* Fills in the next free layout for a line, and returns it; the caller may then keep it. NULL if it
 * has no room, or no template will do. */
const line_layout *templates_lay_out(template_set *set, const char *line, size_t length);

#endif
