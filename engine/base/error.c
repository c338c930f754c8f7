#include "base/error.h"

#include "base/text.h"

#include <stdarg.h>

floe_status error_set(floe_error *error, floe_status status, const char *format, ...) {
    if (!error)
        return status;
    va_list arguments;
    va_start(arguments, format);
    text_format(error->message, sizeof error->message, format, arguments);
    va_end(arguments);
    return status;
}
