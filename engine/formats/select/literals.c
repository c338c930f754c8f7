/* Each part of a pattern either matches *exactly* one of a few strings, or just has some needs. In
 * a sequence, neighbours that are exact are multiplied out, until a part comes that is not. A
 * choice needs one literal from the best set of each branch. */
#include "formats/select/literals.h"

enum { MOST_EXACT = 16, MOST_LITERALS = 256, LONGEST_LITERAL = 64, DEEPEST_GROUP = 32 };

typedef struct {
    literal_set exact; /* empty unless it is */
    vector needs;      /* literal_set; only if it is not exact */
} part;

typedef struct {
    heap *heap;
    const char *at, *end;
    unsigned depth;
    bool ignores_case; /* anywhere so far */
    bool is_lost;      /* it has met what it does not understand */
} pattern_reader;

static const part unknown = {0};

static part exactly(pattern_reader *in, slice text) {
    slice *only = heap_alloc(in->heap, sizeof *only);
    *only = (slice){heap_text(in->heap, text.text, text.length), text.length};
    return (part){.exact = {1, only}};
}

static part nothing(pattern_reader *in) {
    return exactly(in, slice_of(""));
}

static part give_up(pattern_reader *in) {
    in->is_lost = true;
    in->at = in->end;
    return unknown;
}

static bool skip(pattern_reader *in, const char *wanted) {
    size_t length = strlen(wanted);
    bool is_there = (size_t)(in->end - in->at) >= length && memcmp(in->at, wanted, length) == 0;
    in->at += is_there ? length : 0;
    return is_there;
}

static bool is_one_of(const pattern_reader *in, const char *bytes) {
    return in->at < in->end && *in->at && strchr(bytes, *in->at);
}

static void skip_through(pattern_reader *in, char last) {
    const char *found = memchr(in->at, last, (size_t)(in->end - in->at));
    in->at = found ? found + 1 : in->end;
}

size_t shortest_literal(literal_set in) {
    size_t shortest = in.count ? SIZE_MAX : 0;
    for (size_t i = 0; i < in.count; i++)
        shortest = size_min(shortest, in.literals[i].length);
    return shortest;
}

static size_t longest_literal(literal_set in) {
    size_t longest = 0;
    for (size_t i = 0; i < in.count; i++)
        longest = size_max(longest, in.literals[i].length);
    return longest;
}

static literal_set either(pattern_reader *in, literal_set a, literal_set b, size_t most) {
    if (!a.count || !b.count || a.count + b.count > most)
        return (literal_set){0};
    slice *all = heap_alloc(in->heap, (a.count + b.count) * sizeof *all);
    memcpy(all, a.literals, a.count * sizeof *all);
    size_t count = a.count;
    for (size_t i = 0; i < b.count; i++) {
        size_t same = 0;
        while (same < count && !slice_equal_ignoring_case(all[same], b.literals[i]))
            same++;
        all[count] = b.literals[i];
        count += same == count;
    }
    return (literal_set){count, all};
}

static literal_set product(pattern_reader *in, literal_set a, literal_set b) {
    if (!b.count || a.count * b.count > MOST_EXACT ||
        longest_literal(a) + longest_literal(b) > LONGEST_LITERAL)
        return (literal_set){0};
    slice *all = heap_alloc(in->heap, a.count * b.count * sizeof *all);
    for (size_t i = 0; i < a.count * b.count; i++) {
        slice first = a.literals[i / b.count];
        slice second = b.literals[i % b.count];
        char *joined = heap_alloc(in->heap, first.length + second.length + 1);
        memcpy(mempcpy(joined, first.text, first.length), second.text, second.length);
        all[i] = (slice){joined, first.length + second.length};
    }
    return (literal_set){a.count * b.count, all};
}

static void add_need(pattern_reader *in, part *to, literal_set need) {
    if (shortest_literal(need) >= 2)
        *(literal_set *)vector_push(in->heap, &to->needs, sizeof need) = need;
}

static part inexact(pattern_reader *in, part of) {
    add_need(in, &of, of.exact);
    return (part){.needs = of.needs};
}

static literal_set best_need(pattern_reader *in, part of) {
    const vector needs = inexact(in, of).needs;
    literal_set best = {0};
    for (size_t i = 0; i < needs.count; i++)
        if (shortest_literal(((literal_set *)needs.items)[i]) > shortest_literal(best))
            best = ((literal_set *)needs.items)[i];
    return best;
}

/* Beyond ASCII, a character's other case has other bytes. */
static part read_character(pattern_reader *in) {
    slice text = {in->at, size_max(1, utf8_length(in->at, (size_t)(in->end - in->at)))};
    in->at += text.length;
    return *text.text == '\n' || (*text.text & 0x80 && in->ignores_case) ? unknown
                                                                         : exactly(in, text);
}

static part read_escape(pattern_reader *in) {
    if (in->at == in->end)
        return give_up(in);
    if (!is_letter(*in->at) && !is_digit(*in->at))
        return read_character(in);
    char letter = *in->at++;
    if (strchr("bBAzZG", letter))
        return nothing(in);
    if (letter == 't')
        return exactly(in, slice_of("\t"));
    if (strchr("pPx", letter) && skip(in, "{"))
        skip_through(in, '}');
    else if (letter == 'x')
        for (int i = 0; i < 2; i++)
            in->at += is_one_of(in, "0123456789abcdefABCDEF");
    else if (is_digit(letter)) /* a back-reference, or octal */
        while (is_one_of(in, "0123456789"))
            in->at++;
    else if (!strchr("dDwWsShHvVRXnrefa", letter))
        return give_up(in);
    return unknown;
}

/* One of a few plain characters is exact. */
static part read_class(pattern_reader *in) {
    enum { FEW = 4 };
    bool is_plain = !skip(in, "^");
    literal_set members = {0};
    for (const char *first = in->at; in->at == first || !skip(in, "]");) {
        if (in->at == in->end || skip(in, "\\Q") || skip(in, "\\E") || skip(in, "\\c"))
            return give_up(in);
        if (skip(in, "[:")) {
            in->at += strspn(in->at, "^abcdefghijklmnopqrstuvwxyz");
            members = skip(in, ":]") ? unknown.exact : give_up(in).exact;
            continue;
        }
        bool is_escaped = skip(in, "\\");
        is_plain &= !is_escaped && *in->at != '-' && !(*in->at & 0x80) && *in->at != '\n';
        literal_set member = is_plain ? exactly(in, (slice){in->at, 1}).exact : unknown.exact;
        members = in->at == first ? member : either(in, members, member, FEW);
        in->at += in->at < in->end;
    }
    return (part){.exact = members};
}

static part read_choice(pattern_reader *in);

static part read_inside(pattern_reader *in) {
    if (++in->depth > DEEPEST_GROUP)
        return give_up(in);
    part inside = read_choice(in);
    in->depth--;
    return skip(in, ")") ? inside : give_up(in);
}

static part read_group(pattern_reader *in) {
    if (skip(in, "*"))
        return give_up(in);
    if (!skip(in, "?") || skip(in, ">") || skip(in, "|"))
        return read_inside(in);
    if (skip(in, "=") || skip(in, "!") || skip(in, "<=") || skip(in, "<!")) {
        read_inside(in);
        return nothing(in);
    }
    if (skip(in, "<*"))
        return give_up(in);
    if (skip(in, "<") || skip(in, "P<")) {
        skip_through(in, '>');
        return read_inside(in);
    }
    for (; is_one_of(in, "imsnJU-"); in->at++)
        in->ignores_case |= *in->at == 'i';
    return skip(in, ":") ? read_inside(in) : skip(in, ")") ? nothing(in) : give_up(in);
}

/* Versions of PCRE2 differ in whether {,3} and { 3 } count repeats. Returns whether it is a count.
 */
static bool read_count(pattern_reader *in, bool *may_be_none) {
    pattern_reader rest = *in;
    if (!skip(&rest, "{") || !is_one_of(&rest, "0123456789, \t"))
        return false;
    *may_be_none = !is_one_of(&rest, "123456789");
    bool starts_with_digit = is_one_of(&rest, "0123456789");
    for (unsigned commas = 0; is_one_of(&rest, commas ? "0123456789" : "0123456789,"); rest.at++)
        commas += *rest.at == ',';
    in->at = rest.at;
    if (!starts_with_digit || !skip(in, "}"))
        give_up(in);
    return true;
}

static part read_atom(pattern_reader *in) {
    if (skip(in, "\\"))
        return read_escape(in);
    if (skip(in, "["))
        return read_class(in);
    if (skip(in, "("))
        return read_group(in);
    if (skip(in, "^") || skip(in, "$"))
        return nothing(in);
    if (is_one_of(in, "*+?") || read_count(in, &(bool){false})) /* of what is repeated already */
        return give_up(in);
    return skip(in, ".") ? unknown : read_character(in);
}

/* Many plain characters at once, up to one that a count may follow. Not exact if there is none. */
static part read_plain_run(pattern_reader *in) {
    char run[LONGEST_LITERAL / 2];
    size_t length = 0;
    for (; length < sizeof run && in->end - in->at > 2; length++) {
        bool is_escaped = *in->at == '\\';
        char next = in->at[is_escaped];
        if ((signed char)next < ' ' ||
            (is_escaped ? is_letter(next) || is_digit(next)
                        : strchr("^$.|?*+()[{", next) != NULL) ||
            strchr("?*+{", in->at[1 + is_escaped]))
            break;
        run[length] = next;
        in->at += 1 + is_escaped;
    }
    return length ? exactly(in, (slice){run, length}) : unknown;
}

static part read_repeat(pattern_reader *in) {
    part run = read_plain_run(in);
    if (run.exact.count)
        return run;
    part atom = read_atom(in);
    bool may_be_none = false;
    if (skip(in, "?"))
        atom = (part){.exact = either(in, atom.exact, nothing(in).exact, MOST_EXACT)};
    else if ((may_be_none = skip(in, "*")) || skip(in, "+") || read_count(in, &may_be_none))
        atom = may_be_none ? unknown : inexact(in, atom);
    else
        return atom;
    in->at += is_one_of(in, "?+");
    return atom;
}

static part read_sequence(pattern_reader *in) {
    part whole = {0};
    literal_set run = nothing(in).exact;
    bool is_exact = true;
    while (in->at < in->end && !is_one_of(in, "|)")) {
        part next = read_repeat(in);
        literal_set longer = product(in, run, next.exact);
        if (!longer.count)
            add_need(in, &whole, run);
        is_exact &= longer.count > 0;
        run = longer.count ? longer : next.exact.count ? next.exact : nothing(in).exact;
        for (size_t i = 0; i < next.needs.count; i++)
            add_need(in, &whole, ((literal_set *)next.needs.items)[i]);
    }
    whole.exact = run;
    return is_exact ? whole : inexact(in, whole);
}

static part read_choice(pattern_reader *in) {
    part whole = read_sequence(in);
    while (skip(in, "|")) {
        part branch = read_sequence(in);
        part both = {.exact = either(in, whole.exact, branch.exact, MOST_EXACT)};
        if (!both.exact.count)
            add_need(in, &both,
                     either(in, best_need(in, whole), best_need(in, branch), MOST_LITERALS));
        whole = both;
    }
    return whole;
}

/* Two characters beyond ASCII are other cases of k and s: the Kelvin sign and the long s. */
static literal_set with_other_cases(pattern_reader *in, literal_set need) {
    static const slice others[] = {{"\xe2\x84\xaa", 3}, {"\xc5\xbf", 2}};
    for (size_t i = 0; i < need.count; i++)
        if (strpbrk(need.literals[i].text, "kKsS") ||
            strlen(need.literals[i].text) < need.literals[i].length)
            return either(in, need, (literal_set){2, others}, SIZE_MAX);
    return need;
}

vector pattern_needs(heap *heap, slice pattern, bool ignores_case) {
    pattern_reader in = {heap, pattern.text, pattern.text + pattern.length,
                         .ignores_case = ignores_case};
    vector needs = inexact(&in, read_choice(&in)).needs;
    if (in.is_lost || in.at < in.end)
        return (vector){0};
    for (size_t i = 0; in.ignores_case && i < needs.count; i++)
        ((literal_set *)needs.items)[i] = with_other_cases(&in, ((literal_set *)needs.items)[i]);
    return needs;
}
