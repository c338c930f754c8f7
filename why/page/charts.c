#include "why/page/charts.h"

#include "why/page/markup.h"
#include "why/write.h"

#include <math.h>

enum { WIDTH = 960, MARGIN = 24, BAR_HEIGHT = 56, ROW_HEIGHT = 38, MOST_ROWS = 8, BARS = 64 };

typedef struct {
    vector *out;
    interval times;
    time_style style;
} chart;

/* What lies outside the times runs on to the picture's edge. */
static double x_of(const chart *in, floe_time time) {
    if (time < in->times.low || time > in->times.high)
        return time < in->times.low ? 0 : WIDTH;
    floe_time length = in->times.high - in->times.low;
    return length ? MARGIN + (WIDTH - 2 * MARGIN) * (double)(time - in->times.low) / (double)length
                  : WIDTH / 2.0;
}

/* The axis lies at that height. */
static void open_chart(const chart *own, int height, const char *label) {
    markup(own->out,
           "<svg viewBox=\"0 0 %d %d\" role=\"img\" aria-label=\"%s\">"
           "<path class=\"axis\" d=\"M0 %dH%d M%d %dv5 M%d %dv5\"/>",
           WIDTH, height + 22, label, height, WIDTH, MARGIN, height, WIDTH - MARGIN, height);
    if (own->times.low == own->times.high) {
        markup(own->out, "<text x=\"%d\" y=\"%d\" text-anchor=\"middle\">%s</text>", WIDTH / 2,
               height + 18, time_shown(own->style, own->times.low));
        return;
    }
    markup(
        own->out,
        "<text x=\"%d\" y=\"%d\">%s</text><text x=\"%d\" y=\"%d\" text-anchor=\"middle\">%s</text>"
        "<text x=\"%d\" y=\"%d\" text-anchor=\"end\">%s</text>",
        MARGIN, height + 18, time_shown(own->style, own->times.low), WIDTH / 2, height + 18,
        duration_shown(own->times.high - own->times.low), WIDTH - MARGIN, height + 18,
        time_shown(own->style, own->times.high));
}

/* Bins are merged until the whole log has no more than BARS. */
void chart_verdicts(vector *out, const histogram *of, interval times, time_style style) {
    static const char *const classes[] = {"violated", "undecided"};
    chart own = {out, times, style};
    uint64_t bars[BARS][2] = {0};
    uint64_t highest = 1;
    unsigned shift = of->shift;
    while ((times.high >> shift) - (times.low >> shift) >= BARS)
        shift++;
    for (floe_time bin = of->times.low >> of->shift; bin <= of->times.high >> of->shift; bin++) {
        uint64_t *bar = bars[((bin << of->shift >> shift) - (times.low >> shift)) % BARS];
        for (size_t truth = 0; truth < 2; truth++)
            bar[truth] += of->counts[bin % TIME_BINS][truth];
        highest = time_max(highest, bar[0] + bar[1]);
    }
    open_chart(&own, BAR_HEIGHT + 18, "verdicts over time");
    markup(out, "<text x=\"%d\" y=\"12\">up to %s in %s</text>", MARGIN, grouped(highest),
           duration_shown((floe_time)1 << shift));
    for (size_t i = 0; i < BARS; i++) {
        floe_time start = ((times.low >> shift) + i) << shift;
        double left = x_of(&own, time_max(start, times.low));
        double right = x_of(&own, time_min(time_add(start, (floe_time)1 << shift), times.high));
        double bottom = BAR_HEIGHT + 18;
        for (size_t truth = 0; truth < 2; truth++) {
            double height = fmax(BAR_HEIGHT * (double)bars[i][truth] / (double)highest, 1.5);
            if (bars[i][truth])
                markup(out,
                       "<rect class=\"%s\" x=\"%.1f\" y=\"%.1f\" width=\"%.1f\" height=\"%.1f\">"
                       "<title>%s %s</title></rect>",
                       classes[truth], left, bottom -= height, fmax(right - left - 1, 2), height,
                       grouped(bars[i][truth]), classes[truth]);
        }
    }
    markup(out, "</svg>\n");
}

/* What a search has found belongs to the row of what was needed. */
static bool starts_row(const reason *checked) {
    return !span_is_empty(checked->range) && checked->kind != REASON_MISSING &&
           (checked->kind != REASON_FOUND || strncmp(checked->text, "none", strlen("none")) != 0);
}

static void include_time(interval *times, floe_time time) {
    if (time && time != TIME_INFINITE)
        *times = (interval){time_min(times->low, time), time_max(times->high, time)};
}

/* A nearest event may be so far away that the window would shrink to nothing. */
static void find_times(const reason *under, interval *times, interval *with_nearest, int *rows) {
    for (size_t i = 0; i < under->children.count; i++) {
        const reason *each = reason_child(under, i);
        *rows += starts_row(each);
        if (each->cited)
            include_time(each->kind == REASON_NEAREST ? with_nearest : times,
                         position_time(each->cited->at));
        if (!span_is_empty(each->range)) {
            include_time(times, position_time(each->range.from));
            include_time(times, position_time(each->range.to));
        }
        find_times(each, times, with_nearest, rows);
    }
}

static void draw_range(const chart *in, const reason *of, int row) {
    bool is_gap = of->kind == REASON_MISSING;
    double left = x_of(in, position_time(of->range.from));
    double right = x_of(in, position_time(of->range.to));
    const char *text = escaped(formatted("%s %s", reason_label(of->kind), of->text));
    markup(in->out,
           "<rect class=\"%s\" x=\"%.1f\" y=\"%d\" width=\"%.1f\" "
           "height=\"14\"><title>%s</title></rect>",
           is_gap ? "gap" : "window", left, ROW_HEIGHT * row + 18, fmax(right - left, 2), text);
    if (!is_gap)
        markup(in->out, "<text x=\"%d\" y=\"%d\">%s</text>", MARGIN, ROW_HEIGHT * row + 13, text);
}

static void draw_event(const chart *in, const reason *of, int row) {
    const char *class = of->kind == REASON_NEAREST  ? "nearest"
                        : of->kind == REASON_BROKEN ? "violated"
                                                    : "event";
    markup(in->out,
           "<circle class=\"%s\" cx=\"%.1f\" cy=\"%d\" r=\"5\"><title>%s %s %s</title></circle>",
           class, fmin(fmax(x_of(in, position_time(of->cited->at)), 7), WIDTH - 7),
           ROW_HEIGHT * row + 25, reason_label(of->kind), escaped(cited_place(of->cited)),
           escaped(cited_line(of->cited)));
}

static void draw_reasons(const chart *in, const reason *under, int row, int *rows) {
    for (size_t i = 0; i < under->children.count; i++) {
        const reason *each = reason_child(under, i);
        row = starts_row(each) ? ++*rows : row;
        if (row >= MOST_ROWS)
            return;
        if (starts_row(each) || each->kind == REASON_MISSING)
            draw_range(in, each, row);
        if (each->cited)
            draw_event(in, each, row);
        draw_reasons(in, each, row, rows);
    }
}

void chart_explanation(vector *out, const explanation *of, time_style style) {
    enum { FARTHEST = 8 /* times the length of all else */ };
    chart own = {out, {of->verdict.time, of->verdict.time}, style};
    interval all = own.times;
    int rows = 1;
    find_times(&of->root, &own.times, &all, &rows);
    all = (interval){time_min(all.low, own.times.low), time_max(all.high, own.times.high)};
    if ((all.high - all.low) / FARTHEST <= own.times.high - own.times.low)
        own.times = all;
    int height = ROW_HEIGHT * (rows < MOST_ROWS ? rows : MOST_ROWS) + 4;
    double x = x_of(&own, of->verdict.time);
    open_chart(&own, height, "timeline");
    markup(out, "<path class=\"anchor\" d=\"M%.1f 25V%d\"/>", x, height);
    markup(out, "<text x=\"%.1f\" y=\"13\" text-anchor=\"%s\">%s</text>", x,
           x < WIDTH / 2.0 ? "start" : "end",
           escaped(cited_place(reason_child(&of->root, 0)->cited)));
    draw_reasons(&own, &of->root, 0, &(int){0});
    markup(out, "</svg>\n");
}
