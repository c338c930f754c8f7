/* Monitors as routers, which cut their input into slices, and as workers, which take slices in
 * place of a log. Like client.h, this is for floe's own programs. */
#ifndef FLOE_MONITOR_SLICES_SLICES_H
#define FLOE_MONITOR_SLICES_SLICES_H

#include "monitor/client.h"
#include "slicing/slice_reader.h"

/* ---- Routers; see routers.c ---- */

/* Monitors that are made with these options then run no rule, and only check their messages for a
 * listener. A live one can be saved. Unless told otherwise, it skips bad messages and admits any
 * source. */
void options_make_router(floe_options *options, bool is_live);

/* For a router that has started; it lies on the heap. Without `lists_sources`, it names none. */
slice_header monitor_slice_header(const floe_monitor *monitor, heap *heap, uint32_t partitions,
                                  slice router, bool lists_sources);
/* For a router's listener. */
checked_messages monitor_checked_messages(const floe_monitor *monitor, const batch *done);
/* Once flushed: sets all but the clock's two times, on the heap. `is_alone` says that no other
 * router reads the stream. */
slice_clock monitor_slice_clock(const floe_monitor *monitor, heap *heap, bool is_alone);

/* ---- Workers; see fitting.c and intake.c ---- */

/* Monitors that are made with these options then take only slices. */
void options_make_worker(floe_options *options);
/* What the options leave open becomes as the routers had it. */
floe_status options_follow_routers(floe_options *options, const slice_reader *readers, size_t count,
                                   floe_error *error);
/* Before the first message: names the slice's sources, unless the options do. */
floe_status monitor_name_sources_of(floe_monitor *monitor, const slice_reader *from);
/* Returns false if the slice, whose header has been read, does not fit the monitor's rules or
 * options. The reader's `cause` then says why, and the monitor goes on. */
bool monitor_accepts_slice(floe_monitor *monitor, slice_reader *from);

/* For a slice that it has accepted: takes its block's messages up to before that place. It
 * refuses the slice instead, if one of the block's sources has come through another router. */
floe_status monitor_push_block(floe_monitor *monitor, slice_reader *from, size_t end);
/* The same for its clock, which promises that nothing is stamped over `delay` before that. */
floe_status monitor_push_clock(floe_monitor *monitor, const slice_reader *from, floe_time delay);

#endif
