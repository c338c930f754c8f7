#include "formats/time/minute.h"

#include "tuning/tuning.h"

void minute_learn(known_minute *minute, const timestamp *read) {
    slice seconds = read->seconds;
    if (seconds.length < 2 || !is_digit(seconds.text[1]) || !is_on(KNOWN_MINUTES))
        return;
    slice head = slice_between(read->text.text, seconds.text);
    slice tail = slice_between(seconds.text + seconds.length, read->text.text + read->text.length);
    if (!head.length || head.length > LONGEST_MINUTE_PART || tail.length > LONGEST_MINUTE_PART)
        return;
    known_minute made = {(uint8_t)head.length, (uint8_t)tail.length,
                         (char)(seconds.length > 2 ? seconds.text[2] : 0), .start = *read};
    memcpy(made.head, head.text, head.length);
    memcpy(made.tail, tail.text, tail.length);
    made.start.time = 0;
    made.start.text = made.start.seconds = (slice){0};
    /* A fraction in the tail, or an offset of odd seconds, would not start a whole minute. */
    floe_time within = 0;
    if (!minute_read(&made, read->text, &within) || within > read->time ||
        (read->time - within) % (60 * TIME_SECOND))
        return;
    made.start.time = read->time - within;
    *minute = made;
    note_use(KNOWN_MINUTES);
}
