#include "formats/bytes/scan.h"

/* The word is compared only where two of its bytes fit: its first, and its *probe*. That is its
 * last byte at first, and then the one that has shown the latest such place to be no match. */
const char *find_ignoring_case(slice text, slice word) {
    const size_t last = word.length - 1;
    const char first_byte = word.text[0];
    size_t probe = last;
    if (first_byte & 0x80 && !memchr(text.text, first_byte, text.length))
        return NULL;
    for (size_t at = 0; at + last < text.length; at += 32) {
        const char probed = word.text[probe];
        uint32_t places = 0;
        for (const char *block = text.text + at; at + last < text.length; at += 32, block += 32) {
            places = (bytes_like(block, first_byte) & bytes_like(block + probe, probed)) |
                     (bytes_like(block + 16, first_byte) & bytes_like(block + 16 + probe, probed))
                         << 16;
            if (places)
                break;
        }
        for (; places; places &= places - 1) {
            size_t place = at + (size_t)__builtin_ctz(places);
            if (place + last >= text.length)
                return NULL;
            size_t same = common_length_ignoring_case(text.text + place, word);
            if (same == word.length)
                return text.text + place;
            probe = same ? same : probe;
        }
    }
    return NULL;
}
