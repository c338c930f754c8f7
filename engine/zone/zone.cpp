#include "zone/zone.h"

#include <cctz/time_zone.h>
#include <exception>
#include <string_view>

struct time_zone {
    cctz::time_zone rules;
};

time_zone *zone_open(const char *name) {
    // cctz would open any path, and wait at a pipe.
    const std::string_view checked = name;
    if (checked.empty() || checked[0] == '/' ||
        checked.find_first_of(".:") != std::string_view::npos)
        return nullptr;
    try {
        cctz::time_zone rules;
        return cctz::load_time_zone(name, &rules) ? new time_zone{rules} : nullptr;
    } catch (const std::exception &) {
        return nullptr;
    }
}

void zone_close(time_zone *zone) {
    delete zone;
}

int64_t zone_instant(const time_zone *zone, int64_t local_seconds, int *repeated_after) {
    using lookup = cctz::time_zone::civil_lookup;
    const lookup found = zone->rules.lookup(cctz::civil_second() + local_seconds);
    *repeated_after =
        found.kind == lookup::REPEATED ? static_cast<int>((found.post - found.pre).count()) : 0;
    return (found.kind == lookup::SKIPPED ? found.trans : found.pre).time_since_epoch().count();
}

int64_t zone_reading(const time_zone *zone, int64_t instant) {
    return instant +
           zone->rules.lookup(cctz::time_point<cctz::seconds>(cctz::seconds(instant))).offset;
}

bool zone_offset_named(const time_zone *zone, const char *name, size_t length, int64_t near,
                       int *offset) {
    for (const int64_t days : {0, -1, 1, -91, 91, -183, 183}) {
        const auto found =
            zone->rules.lookup(cctz::time_point<cctz::seconds>(cctz::seconds(near + days * 86400)));
        if (std::string_view(name, length) == found.abbr) {
            *offset = found.offset;
            return true;
        }
    }
    return false;
}
