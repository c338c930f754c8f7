#include "formats/bytes/scan.h"

/* Only where its first and its last byte fit is the rest compared. */
const char *find_ignoring_case(slice text, slice word) {
    const size_t last = word.length - 1;
    const char first_byte = word.text[0];
    const char last_byte = word.text[last];
    if (first_byte & 0x80 && !memchr(text.text, first_byte, text.length))
        return NULL;
    for (size_t at = 0; at + last < text.length; at += 32) {
        const char *block = text.text + at;
        uint32_t places =
            (bytes_like(block, first_byte) & bytes_like(block + last, last_byte)) |
            (bytes_like(block + 16, first_byte) & bytes_like(block + 16 + last, last_byte)) << 16;
        for (; places; places &= places - 1) {
            size_t place = at + (size_t)__builtin_ctz(places);
            if (place + last < text.length && starts_ignoring_case(text.text + place, word))
                return text.text + place;
        }
    }
    return NULL;
}
