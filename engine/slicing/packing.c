#include "slicing/packing.h"

/* With its offset in a byte, a number of this width still fits one load. Wider ones take 64 bits.
 */
enum { WIDEST_PACKED = 56 };

typedef struct {
    uint64_t least;
    unsigned width;
} number_range;

static inline uint64_t number_at(const uint64_t *numbers, size_t place, bool are_steps) {
    return are_steps ? numbers[place + 1] - numbers[place] : numbers[place];
}

/* Numbers count as signed, so that small negative ones lie beside the small positive ones. */
static inline number_range range_of_numbers(const uint64_t *numbers, size_t count, bool are_steps) {
    int64_t least = INT64_MAX;
    int64_t most = INT64_MIN;
#pragma GCC unroll 4
    for (size_t i = 0; i < count; i++) {
        int64_t next = (int64_t)number_at(numbers, i, are_steps);
        least = next < least ? next : least;
        most = next > most ? next : most;
    }
    uint64_t extent = (uint64_t)most - (uint64_t)least;
    unsigned width = extent ? 64U - (unsigned)__builtin_clzll(extent) : 0;
    return (number_range){(uint64_t)least, width > WIDEST_PACKED ? 64 : width};
}

static size_t packed_size(size_t count, unsigned width) {
    return (count * width + 7) / 8;
}

typedef struct {
    uint8_t *next;
    uint64_t bits; /* of that byte */
    unsigned filled;
} bit_writer;

/* Up to WIDEST_PACKED bits. Eight bytes must be writable. */
static inline void write_bits(bit_writer *to, uint64_t bits, unsigned count) {
    to->bits |= bits << to->filled;
    memcpy(to->next, &(uint64_t){htole64(to->bits)}, sizeof to->bits);
    to->filled += count;
    to->next += to->filled / 8;
    to->bits >>= to->filled / 8 * 8;
    to->filled %= 8;
}

/* Most numbers are narrow enough to go in twos. */
static inline void pack_bits(saver *to, const uint64_t *numbers, size_t count, number_range range,
                             bool are_steps) {
    const unsigned width = range.width;
    size_t size = packed_size(count, width);
    bit_writer out = {vector_reserve(to->heap, &to->block, 1, size + sizeof(uint64_t)), 0, 0};
    size_t done = width ? 0 : count;
    for (; 2 * width <= WIDEST_PACKED && done + 1 < count; done += 2)
        write_bits(&out,
                   (number_at(numbers, done, are_steps) - range.least) |
                       (number_at(numbers, done + 1, are_steps) - range.least) << width,
                   2 * width);
    for (; done < count; done++) {
        uint64_t bits = number_at(numbers, done, are_steps) - range.least;
        write_bits(&out, bits & UINT32_MAX, width < 32 ? width : 32);
        write_bits(&out, bits >> 32, width < 32 ? 0 : width - 32);
    }
    to->block.count += size;
}

/* The first few steps mostly show that they are no narrower than the numbers. */
static bool steps_may_pay(const uint64_t *numbers, size_t count, unsigned width) {
    enum { TRIED_STEPS = 16 };
    return count > 2 &&
           range_of_numbers(numbers, size_min(count - 1, TRIED_STEPS), true).width + 1 < width;
}

void pack_column(saver *to, const uint64_t *numbers, size_t count) {
    if (!count)
        return;
    number_range plain = range_of_numbers(numbers, count, false);
    number_range steps = steps_may_pay(numbers, count, plain.width)
                             ? range_of_numbers(numbers, count - 1, true)
                             : plain;
    bool has_steps = steps.width < plain.width;
    save_number(to, (has_steps ? steps.width : plain.width) << 1 | has_steps);
    save_difference(to, has_steps ? steps.least : plain.least, 0);
    if (has_steps) {
        save_difference(to, *numbers, 0);
        pack_bits(to, numbers, count - 1, steps, true);
    } else {
        pack_bits(to, numbers, count, plain, false);
    }
}

void pack_column_unless_even(saver *to, const uint64_t *numbers, size_t count, bool are_equal) {
    pack_column(to, numbers, are_equal ? size_min(count, 1) : count);
}

static inline uint64_t bits_at(const uint8_t *bytes, size_t bit) {
    uint64_t word = 0;
    memcpy(&word, bytes + bit / 8, sizeof word);
    return le64toh(word) >> bit % 8;
}

/* Eight numbers take whole bytes, so each of them has the same shift in each turn. */
static void unpack_bits(loader *from, uint64_t *numbers, size_t count, number_range range) {
    const uint8_t *bytes = load_bytes(from, packed_size(count, range.width));
    const uint64_t mask = range.width ? UINT64_MAX >> (64 - range.width) : 0;
    for (size_t i = 0; !range.width && i < count; i++)
        numbers[i] = range.least;
    for (size_t first = 0; range.width && first < 8; first++) {
        const uint8_t *next = bytes;
        for (size_t i = first; i < count; i += 8, next += range.width)
            numbers[i] = range.least + (bits_at(next, first * range.width) & mask);
    }
}

uint64_t unpack_column(loader *from, vector *column, size_t count, uint64_t base) {
    column->count = 0;
    uint64_t *numbers = vector_extend(from->heap, column, sizeof *numbers, count);
    if (!count)
        return 0;
    uint64_t form = load_below(from, 2 * 64 + 2);
    bool has_steps = form & 1;
    number_range range = {load_difference(from, has_steps ? 0 : base), (unsigned)(form >> 1)};
    load_require(from, range.width <= WIDEST_PACKED || range.width == 64);
    if (has_steps)
        *numbers = load_difference(from, base);
    unpack_bits(from, numbers + has_steps, count - has_steps, range);
    for (uint64_t i = 1, sum = *numbers; has_steps && i < count; i++)
        numbers[i] = sum += numbers[i];
    return has_steps || range.width == 64 || range.least > INT64_MAX
               ? UINT64_MAX
               : range.least + (((uint64_t)1 << range.width) - 1);
}

uint64_t unpack_column_below(loader *from, vector *column, size_t count, uint64_t bound) {
    uint64_t most = unpack_column(from, column, count, 0);
    if (most < bound || !count)
        return most;
    const uint64_t *numbers = column->items;
    most = 0;
    for (size_t i = 0; i < count; i++)
        most = numbers[i] > most ? numbers[i] : most;
    load_require(from, most < bound);
    return most;
}

void skip_column(loader *from, size_t count) {
    uint64_t form = load_below(from, 2 * 64 + 2);
    for (uint64_t numbers = 1 + (form & 1); numbers; numbers--)
        load_number(from);
    load_bytes(from, packed_size(count - (form & 1), (unsigned)(form >> 1)));
}
