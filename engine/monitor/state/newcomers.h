/* Finding free places for new sources; see timeline/places/insertion.h. */
#ifndef FLOE_MONITOR_STATE_NEWCOMERS_H
#define FLOE_MONITOR_STATE_NEWCOMERS_H

#include "monitor/monitor.h"

/* For a monitor that has no batch under way. Returns false, and changes nothing, if some name finds
 * no place. It leaves blocks on the scratch heap. */
bool insert_newcomers(floe_monitor *monitor, const name_set *added);

#endif
