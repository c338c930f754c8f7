#include "cli/flags.h"

#include "base/names.h"
#include "base/number.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

static void add_operand(flags *flags, const char *operand) {
    *(const char **)vector_push(program_heap(), &flags->operands, sizeof(char *)) = operand;
}

bool flags_next(flags *flags) {
    for (bool only_operands = false; *flags->rest;) {
        const char *word = *flags->rest++;
        if (only_operands || word[0] != '-' || !word[1]) {
            add_operand(flags, word);
        } else if (strcmp(word, "--") == 0) {
            only_operands = true;
        } else if (strcmp(word, "--help") == 0 || strcmp(word, "-h") == 0) {
            exit(fputs(flags->help, stdout) < 0 || fflush(stdout) ? EXIT_TROUBLE : EXIT_CLEAN);
        } else {
            word += word[1] == '-' ? 2 : 0;
            const char *end = strchrnul(word, '=');
            flags->name = heap_text(program_heap(), word, (size_t)(end - word));
            flags->attached = *end ? end + 1 : NULL;
            return true;
        }
    }
    return false;
}

const char *flag_text(flags *flags) {
    if (flags->attached)
        return flags->attached;
    if (!*flags->rest)
        die("%s%s needs a value", flags->name[0] == '-' ? "" : "--", shown(flags->name));
    return *flags->rest++;
}

uint64_t flag_number(flags *flags, uint64_t least, uint64_t most) {
    const char *text = flag_text(flags);
    uint64_t number = 0;
    if (!slice_to_number(slice_of(text), &number) || number < least || number > most)
        die("--%s takes a whole number from %" PRIu64 " to %" PRIu64 ", not '%s'", flags->name,
            least, most, shown(text));
    return number;
}

double flag_real(flags *flags, double least, double most) {
    const char *text = flag_text(flags);
    slice digits = slice_of(text);
    bool is_percentage = most == 1 && digits.length && text[digits.length - 1] == '%';
    double real = 0;
    digits.length -= is_percentage;
    bool is_number = number_read_float(digits, '.', &real);
    real /= is_percentage ? 100 : 1;
    if (!is_number || real < least || real > most)
        die("--%s takes a number from %.10g to %.10g, not '%s'", flags->name, least, most,
            shown(text));
    return real;
}

floe_time flag_duration(flags *flags) {
    const char *text = flag_text(flags);
    floe_time duration = 0;
    if (time_from_duration(text, strlen(text), TIME_SECOND, &duration) != TIME_READ || !duration)
        die("--%s takes a duration such as 5, 0.5 or 200ms, not '%s'", flags->name, shown(text));
    return duration;
}

unsigned flag_choice(flags *flags, const char *choices) {
    const char *text = flag_text(flags);
    slice rest = slice_of(choices);
    for (unsigned place = 0; rest.length; place++)
        if (slice_equal(slice_take(&rest, '|'), slice_of(text)))
            return place;
    die("--%s takes %s, not '%s'", flags->name, choices, shown(text));
}

bool flag_switch(const flags *flags) {
    if (flags->attached)
        die("--%s takes no value", flags->name);
    return true;
}

_Noreturn void flag_unknown(const flags *flags) {
    name_set known = {0};
    for (const char *at = flags->help; (at = strstr(at, " --"));) {
        at += 3;
        names_add(program_heap(), &known, (slice){at, strspn(at, "abcdefghijklmnopqrstuvwxyz-")});
    }
    const char *nearest = names_nearest(&known, slice_of(flags->name));
    const char *dashes = flags->name[0] == '-' ? "" : "--";
    if (nearest && !flag_is(flags, nearest))
        die("unknown flag %s%s: did you mean --%s?", dashes, shown(flags->name), nearest);
    die("unknown flag %s%s: see %s --help", dashes, shown(flags->name), flags->command);
}

void flags_expect_operands(const flags *flags, size_t least, size_t most, const char *wanted) {
    if (flags->operands.count < least)
        die("expected %s: see %s --help", wanted, flags->command);
    if (flags->operands.count > most)
        die("unexpected '%s': see %s --help", shown(flags_operand(flags, most)), flags->command);
}
