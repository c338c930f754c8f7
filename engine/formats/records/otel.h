/* OpenTelemetry's logs as JSON: an export, with its lists in lists -> one flat record for each log
 * record.
 *
 *   {"ts": "2025-01-01T10:00:00.5Z", "body": "denied", "severityText": "WARN",
 *    "attributes": {"user.id": 7}, "resource": {"service.name": "api"}, "scope": {"name": "auth"}}
 */
#ifndef FLOE_FORMATS_RECORDS_OTEL_H
#define FLOE_FORMATS_RECORDS_OTEL_H

#include "base/text.h"

/* Each record repeats these, so they are limited. */
#define OTEL_TOO_LARGE "its resource and scope are longer than the limit of 64 KiB"

/* `place` is where the record starts in the export. With a cause, `record` is its text there. */
typedef void (*otel_sink)(void *context, const char *place, slice record, const char *cause);

/* For an export that json_read has checked. Returns false if it has no `resourceLogs`. */
bool otel_each_record(heap *heap, slice export, otel_sink sink, void *context);

#endif
