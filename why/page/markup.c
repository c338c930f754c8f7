#include "why/page/markup.h"

void markup(vector *out, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    text_append_listed(program_heap(), out, format, arguments);
    va_end(arguments);
}

const char *escaped(const char *text) {
    char printable[800];
    vector out = {0};
    text_printable(printable, sizeof printable, slice_of(text));
    markup(&out, "%s", "");
    for (const char *at = printable; *at; at++)
        markup(&out, strchr("<>&\"'", *at) ? "&#%d;" : "%c", *at);
    return out.items;
}
