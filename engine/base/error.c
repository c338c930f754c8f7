#include "base/error.h"

#include <stdarg.h>
#include <stdio.h>

floe_status error_set(floe_error *error, floe_status status, const char *format, ...) {
    if (!error)
        return status;
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(error->message, sizeof error->message, format, arguments);
    va_end(arguments);
    return status;
}
