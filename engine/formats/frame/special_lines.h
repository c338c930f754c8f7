/* What some formats need of a framer beyond finding where messages end. */
#ifndef FLOE_FORMATS_FRAME_SPECIAL_LINES_H
#define FLOE_FORMATS_FRAME_SPECIAL_LINES_H

#include "formats/frame/pending.h"

/* Of a raw log: whether its lines may yet show a habit. */
bool framer_seeks_habit(const framer *framer);
/* Hands on the pending text and the text's whole lines one by one, until they have shown one.
 * Returns the rest. */
slice learn_habit(framer *framer, slice text);

/* For the pending start of a line of JSON: whether a second object has begun in it. */
bool has_adjoining_objects(framer *framer);

/* Hands on the records of the export that is pending, with `rest` after it. */
void emit_export(framer *framer, slice rest);

#endif
