/* Reading a line of JSON that is laid out like an earlier one, as most in a log are.
 *
 *   {"ts":  *  ,"level":  *  ,"http":{"path":  *  }}\n
 *                         `- ,"error":  *  }\n
 *
 * A *shape* is what is left of a checked line without its scalars. A line that has that text, with
 * good scalars in the gaps, is good JSON too, and has its fields in the same gaps. So no name is
 * looked up, and no structure is parsed. Shapes that start alike share that part, in a trie. */
#ifndef FLOE_FORMATS_RECORDS_JSON_SHAPES_H
#define FLOE_FORMATS_RECORDS_JSON_SHAPES_H

#include "formats/records/json.h"
#include "formats/schema.h"

enum { MOST_SHAPE_MARKS = 256 };

/* A scalar of a line, with its quotes; or an array or an object that is read. */
typedef struct {
    slice text;
    uint32_t key; /* or NO_NAME */
    bool is_container;
} json_mark;

/* All zero has none. */
typedef struct {
    vector steps, text;
    size_t misses; /* since it has been full */
} json_shapes;

/* `line` ends with its line feed, and json_read has checked it. The marks are in the order in which
 * that visits them. */
void json_shapes_learn(heap *heap, json_shapes *shapes, slice line, const json_mark *marks,
                       size_t count);

typedef struct {
    record_cell *cells; /* by key */
    uint32_t last_key;  /* it stops after this one's scalar; or NO_NAME */
    bool has_raw_cells; /* set if some cell is escaped or a container */
} shape_reading;

/* Sets the cells of a padded line that ends with a line feed. Returns where it has stopped, or NULL
 * if the line has none of the shapes; some cells may be set then. */
const char *json_shapes_read(const json_shapes *shapes, const char *line, shape_reading *into);

#endif
