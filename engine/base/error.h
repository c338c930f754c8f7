#ifndef FLOE_BASE_ERROR_H
#define FLOE_BASE_ERROR_H

#include "floe.h"

/* Describes a failure in `error`, which may be NULL, and returns the status. */
__attribute__((format(printf, 3, 4))) floe_status error_set(floe_error *error, floe_status status,
                                                            const char *format, ...);

#endif
