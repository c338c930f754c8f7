/* Operators over columns: how a rule is run whose violation the plan can name.
 *
 *   trans(c, t, a) IMPLIES ALWAYS[0,6] (trans(c, u, _) IMPLIES EVENTUALLY[0,3] report(u))
 *
 *   rows of trans, by u --> anti-join -----> derived rows, by c --.
 *   rows of report, by u ------^             roots, by c ------> semi-join --> violations
 *
 * An operator has two inputs, both dealt out to the shards by the key of its match: *anchors*, each
 * of which has a window, and the match's rows. It keeps an anchor until the window has the value
 * that the rule is violated by, and then passes it on with the label of the deciding message. The
 * last operator's anchors are the rule's open verdicts. An earlier one's are rows with a window in
 * their rest, and what it passes on is a derived relation.
 *
 * Every operand here needs a row and is unknown in every gap. So a window is true by a row, and
 * false only once a range has no gap. All of this is immutable once planned. */
#ifndef FLOE_PLAN_OPERATOR_H
#define FLOE_PLAN_OPERATOR_H

#include "plan/query.h"
#include "plan/window.h"

typedef enum {
    OPERATOR_SEMI_JOIN, /* enough rows lie in the window */
    OPERATOR_ANTI_JOIN, /* it is complete, and has no row */
    /* It is complete, and an aggregate of it passes a test. If that reads several over equal
     * windows, each has an operator, which adds its result to the anchor's columns for the next. */
    OPERATOR_AGGREGATE,
    /* UNTIL and SINCE take these two. The first waits until the range from an anchor to its nearest
     * row is complete, and the second passes it if the other operand has no row there. */
    OPERATOR_NEAREST,
    OPERATOR_BETWEEN
} operator_kind;

enum { MOST_COLUMNS = 16, MOST_ALTERNATIVE_ROWS = 4 };

#define NO_VARIABLE UINT32_MAX

typedef struct column_operator {
    uint32_t id; /* greater than those of the operators that feed it */
    uint32_t rule;
    operator_kind kind;
    unsigned round; /* of an epoch: it comes after the rounds of those that feed it */
    const window *window;
    /* Of an anti-join of roots, or NULL: a window that is its window's whole operand, and looks the
     * other way. The two are run as one range around the anchor. */
    const window *opposite;
    bool wanted; /* the value of its window, or comparison, that it passes anchors for */
    reach reach; /* from an anchor, with all windows inside */

    /* The anchors. A root's columns are its rule's values and its ordinal; and if its rows are
     * derived, how far from the anchor its window is known to have none. */
    const relation *relation; /* NULL for roots */
    size_t width, variable_count;
    variable variables[MOST_COLUMNS]; /* of the first columns, or NO_VARIABLE */
    uint32_t key_columns[MOST_COLUMNS];

    const match *rows;
    /* The first is `rows`. An anti-join may take an OR of matches that have just a key. Then a row
     * has one more column, its match's place here, so that it can be saved as what it was. */
    const match *alternatives[MOST_ALTERNATIVE_ROWS];
    size_t alternative_count;
    const condition *tests; /* the match's rest if it has a test, beside any window; else NULL */
    const condition
        *anchor_tests;    /* of a semi-join: those of its operand beside the match, or NULL */
    uint32_t needed_rows; /* of a semi-join */
    bool counts_values;   /* those are several, and must differ in their columns after the key */
    const measured *measured;
    uint32_t measure;         /* its own among those; see OPERATOR_AGGREGATE */
    uint32_t measured_column; /* the aggregate's term, among the columns after the key */
    vector equations; /* const supply_step *: they give a violation's values from the aggregates */

    /* NULL for what comes from the router, and for what is a violation. */
    const struct column_operator *anchors_from, *rows_from, *feeds;
} column_operator;

/* Each has two numbers, which order the inputs of all. */
typedef enum { INPUT_ANCHORS, INPUT_ROWS, OPERATOR_INPUTS } operator_input;

static inline size_t input_number(const column_operator *of, operator_input input) {
    return (size_t)of->id * OPERATOR_INPUTS + input;
}

static inline size_t operator_key_width(const column_operator *of) {
    return of->rows->relation->key_width;
}

static inline size_t input_width(const column_operator *of, operator_input input) {
    return input == INPUT_ROWS ? of->rows->relation->width + (of->alternative_count > 1)
                               : of->width;
}

/* The places of a row's key. */
static inline const uint32_t *first_columns(void) {
    static const uint32_t first[MOST_COLUMNS] = {0, 1, 2,  3,  4,  5,  6,  7,
                                                 8, 9, 10, 11, 12, 13, 14, 15};
    return first;
}

/* The places of the key's parts among an input's columns. */
static inline const uint32_t *input_key(const column_operator *of, operator_input input) {
    return input == INPUT_ROWS ? first_columns() : of->key_columns;
}

static inline bool input_is_routed(const column_operator *of, operator_input input) {
    return !(input == INPUT_ROWS ? of->rows_from : of->anchors_from);
}

/* The input that its anchors become, in the operator that it feeds. */
static inline operator_input fed_input(const column_operator *feeder) {
    return feeder->feeds->rows_from == feeder ? INPUT_ROWS : INPUT_ANCHORS;
}

/* The operator that keeps the anchors of this one's window. */
static inline const column_operator *operator_with_anchors(const column_operator *of) {
    return of->anchors_from ? of->anchors_from : of;
}

/* The relations whose rows an input takes. NULL after the last, and for roots. */
static inline const relation *input_relation_at(const column_operator *of, operator_input input,
                                                size_t place) {
    if (input == INPUT_ANCHORS)
        return place ? NULL : of->relation;
    return place < of->alternative_count ? of->alternatives[place]->relation : NULL;
}

static inline bool input_has_roots(const column_operator *of, operator_input input) {
    return input == INPUT_ANCHORS && !of->relation;
}

/* How far its own window, and its opposite one, reach from an anchor. */
static inline reach operator_extent(const column_operator *of) {
    floe_time own = of->window->form.interval.high;
    floe_time other = of->opposite ? of->opposite->form.interval.high : 0;
    return of->window->form.past ? (reach){own, other, 0} : (reach){other, own, 0};
}

/* The duration of the range in which an anchor's rows lie. */
static inline floe_time operator_duration(const column_operator *of) {
    reach extent = operator_extent(of);
    return time_add(extent.back, extent.ahead) - of->window->form.interval.low;
}

#endif
