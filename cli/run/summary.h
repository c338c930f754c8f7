/* The closing summary on standard error. */
#ifndef FLOE_CLI_SUMMARY_H
#define FLOE_CLI_SUMMARY_H

#include "program/program.h"

void summary_print(floe_monitor *monitor, floe_time elapsed, bool was_cut_short);
/* Just its lines on what was read. */
void summary_print_input(floe_monitor *monitor, floe_time elapsed, bool was_cut_short);

void summary_print_pause(floe_monitor *monitor);
/* Says what a signal has left, if anything. */
void summary_print_unread(uint64_t unfinished_messages, uint64_t unread_bytes);
/* Appends the line with the matches of each event. */
void summary_write_events(vector *out, const floe_monitor *monitor);

#endif
