/* A fast lane for the text format's usual messages:
 *
 *   @12.5 [api:17] trans(7,41,"ann") report(40)
 *
 * One line each, with single spaces, and only natural numbers and strings without
 * escapes. Every other message, and so every bad one, is left to read_text.c. */
#ifndef FLOE_FORMATS_READERS_PLAIN_H
#define FLOE_FORMATS_READERS_PLAIN_H

#include "formats/read/reader.h"

/* Reads messages from `at` on, and returns where the first that it leaves starts, or `end`. */
const char *read_plain_messages(reader *reader, template_set *set, const char *at, const char *end);

#endif
