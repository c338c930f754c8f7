/* For a build without Vectorscan: there is never a database to scan with. */
#include "formats/select/vectorscan.h"

scan_database *vectorscan_for_literals(heap *heap, const slice *literals, size_t count) {
    (void)heap, (void)literals, (void)count;
    return NULL;
}

void vectorscan_free(scan_database *database) {
    (void)database;
}

void scan_room_free(scan_room *room) {
    (void)room;
}

bool vectorscan_scan(heap *heap, const scan_database *database, scan_room *room, slice text,
                     scan_visitor visit, void *context) {
    (void)database, (void)room, (void)text, (void)visit, (void)context;
    heap_fail(heap);
}
