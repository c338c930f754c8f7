#include "cli/run/progress.h"

#include <stdio.h>
#include <unistd.h>

enum { WIDTH = 30, LINE_WIDTH = 60 };

void progress_start(progress *bar, const char *label, uint64_t total) {
    progress_clear(bar);
    *bar = (progress){label, isatty(STDERR_FILENO) ? total : 0, 0,
                      monotonic_now() + TIME_SECOND / 4, false};
}

void progress_advance(progress *bar, uint64_t amount) {
    bar->done += amount;
    if (!bar->total || monotonic_now() < bar->next)
        return;
    double share = bar->done < bar->total ? (double)bar->done / (double)bar->total : 1;
    (void)fprintf(stderr, "\r%s [%-*.*s] %3.0f%%", bar->label, WIDTH, (int)(share * WIDTH),
                  "##############################", share * 100);
    bar->next = monotonic_now() + TIME_SECOND / 10;
    bar->is_shown = true;
}

void progress_clear(progress *bar) {
    if (bar->is_shown)
        (void)fprintf(stderr, "\r%*s\r", LINE_WIDTH, "");
    bar->is_shown = false;
}
